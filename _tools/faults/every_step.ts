/**
 * Tests that stop a worker at every step of an operation in turn, and the
 * channels to run them on.
 *
 * @module
 */
import { assert } from "@std/assert";
import {
  Broadcast,
  Channel,
  DelayQueue,
  type Handle,
  RandomQueue,
  type Receiver,
  type Sender,
} from "../../mod.ts";
import { test } from "../testing.ts";
import { attach } from "./acts.ts";
import { FAILED, LET_GO, type Order, REPORT, STOPPED } from "./victim.ts";

let victim: Worker | undefined;

/** Starts the act on a handle, and blocks until the victim has stopped. */
type Kill = (handle: Handle) => void;

/** Runs `scenario` once for each step at which the act can be stopped. */
export function atEveryStep(
  name: string,
  act: Order["act"],
  scenario: (kill: Kill, wakeUp: { signal: AbortSignal }) => unknown,
): void {
  test(`a thread dies in ${act}: ${name}`, async () => {
    victim ??= new Worker(import.meta.resolve("./victim.ts"), {
      type: "module",
    });
    for (let step = 0, report = STOPPED; report === STOPPED; step++) {
      const words = new Int32Array(new SharedArrayBuffer(8));
      // Unlike a timeout, a signal makes no last attempt to hide a lost wake-up.
      const wakeUp = {
        signal: AbortSignal.timeout(30_000),
      };
      try {
        await scenario((handle) => {
          victim!.postMessage({ act, handle, step, words } satisfies Order);
          Atomics.wait(words, REPORT, 0);
          report = Atomics.load(words, REPORT);
          assert(report !== FAILED, "The act threw");
        }, wakeUp);
      } catch (cause) {
        throw new Error(`After a death at step ${step}`, { cause });
      } finally {
        Atomics.store(words, LET_GO, 1);
        Atomics.notify(words, LET_GO);
      }
    }
  });
}

/** Room for the three values of acts.ts, and little more. */
export const SPACE = { byteCapacity: 256 };

type Ends = [Sender<string> & { handle: Handle }, Receiver<string>];

function ends(channel: Ends[0]): Ends {
  return [channel, attach(channel.handle)];
}

/** Each kind of channel, with an object for either end. */
export const CHANNELS: Record<string, () => Ends> = {
  "a rendezvous": () => ends(new Channel("string", 0, SPACE)),
  "a Channel": () => ends(new Channel("string", 3, SPACE)),
  "a DelayQueue": () =>
    ends(new DelayQueue("string", 3, { ...SPACE, delay: 0 })),
  "a RandomQueue": () => ends(new RandomQueue("string", 3, SPACE)),
  "a Broadcast": () => {
    const topic = new Broadcast("string", 3, SPACE);
    return [topic, topic.subscribe()];
  },
};
