// hotloop's RingBuffer.
import type { Handle } from "../../../cancel/mod.ts";
import { RingBuffer } from "../../../queue/mod.ts";
import { crew } from "../crew.ts";
import { atRate, popAndStamp, pushOnTime, type Times } from "../latency.ts";
import * as loops from "../ring_work.ts";
import { metered, type Trial, type Work } from "../trial.ts";
import { useFiveTypes } from "./five_types.ts";

type RingHandle = Handle<"RingBuffer", "i32">;
type Loop = `${"push" | "pop"}${"Items" | "Batches"}` | "stageItems";

const create = () => new RingBuffer("i32", loops.CAPACITY);

export function end(
  handle: RingHandle,
  name: Loop,
  pauses: number,
  mixed: boolean,
): Work {
  if (mixed) useFiveTypes();
  const ring = RingBuffer.from(handle), loop = loops[name];
  return (n) => loop(ring, pauses, n);
}

export function stream(
  producer: Loop,
  consumer: Loop,
  pauses: number,
  mixed = false,
): Promise<Trial> {
  const { handle } = create();
  return crew(
    import.meta.url,
    [end, handle, producer, pauses, mixed],
    [end, handle, consumer, pauses, mixed],
  );
}

export function timedEnd(handle: RingHandle, times: Times, pop: boolean): Work {
  return (pop ? popAndStamp : pushOnTime)(RingBuffer.from(handle), times);
}

export function latency(rate: number): Promise<Trial> {
  const { handle } = create();
  return atRate(rate, (times) =>
    crew(
      import.meta.url,
      [timedEnd, handle, times, false],
      [timedEnd, handle, times, true],
    ));
}

export function oneThread(mixed: boolean): Trial {
  if (mixed) useFiveTypes();
  const ring = create();
  return metered((n) => loops.pushAndPop(ring, n));
}
