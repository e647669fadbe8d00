// ringbuf.js moves typed arrays, and advises against allocating: each end keeps
// one array for single items.
// deno-lint-ignore no-import-prefix
import { RingBuffer } from "npm:ringbuf.js@0.4.0";
import { crew } from "../crew.ts";
import { atRate, popAndStamp, pushOnTime, type Times } from "../latency.ts";
import * as loops from "../ring_work.ts";
import type { Trial, Work } from "../trial.ts";

type Loop = `${"push" | "pop"}${"Items" | "Batches"}`;

class Adapter implements loops.Ring, loops.BulkRing {
  readonly #ring: RingBuffer;
  readonly #item = new Int32Array(1);

  constructor(storage: SharedArrayBuffer) {
    this.#ring = new RingBuffer(storage, Int32Array);
  }

  push(item: number): boolean {
    this.#item[0] = item;
    return this.#ring.push(this.#item) === 1;
  }

  pop(): number | undefined {
    return this.#ring.pop(this.#item) === 1 ? this.#item[0] : undefined;
  }

  pushMany(items: Int32Array): number {
    return this.#ring.push(items);
  }

  popMany(into: Int32Array): number {
    return this.#ring.pop(into);
  }
}

const create = () =>
  RingBuffer.getStorageForCapacity(loops.CAPACITY, Int32Array);

export function end(
  storage: SharedArrayBuffer,
  name: Loop,
  pauses: number,
): Work {
  const ring = new Adapter(storage), loop = loops[name];
  return (n) => loop(ring, pauses, n);
}

export function stream(
  producer: Loop,
  consumer: Loop,
  pauses: number,
): Promise<Trial> {
  const storage = create();
  return crew(
    import.meta.url,
    [end, storage, producer, pauses],
    [end, storage, consumer, pauses],
  );
}

export function timedEnd(
  storage: SharedArrayBuffer,
  times: Times,
  pop: boolean,
): Work {
  return (pop ? popAndStamp : pushOnTime)(new Adapter(storage), times);
}

export function latency(rate: number): Promise<Trial> {
  const storage = create();
  return atRate(rate, (times) =>
    crew(
      import.meta.url,
      [timedEnd, storage, times, false],
      [timedEnd, storage, times, true],
    ));
}
