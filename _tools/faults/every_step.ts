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
import {
  FAILED,
  LET_GO,
  type Order,
  REPORT,
  STOPPED,
  THREAD,
} from "./victim.ts";
import { hubOf } from "../../_internal/wait/hub.ts";
import { declareEnded } from "../../_internal/wait/roster.ts";

let victim: Worker | undefined;

/** Starts the act on a handle, and blocks until the victim has stopped. */
type Kill = (handle: Handle) => void;

type Scenario = (kill: Kill, wakeUp: { signal: AbortSignal }) => unknown;

/** Runs `scenario` once, and gives what the victim reported. */
async function stopAt(
  order: Pick<Order, "act" | "step" | "isAfter">,
  isSeen: boolean,
  scenario: Scenario,
): Promise<number> {
  victim ??= new Worker(import.meta.resolve("./victim.ts"), { type: "module" });
  const words = new Int32Array(new SharedArrayBuffer(12));
  // Unlike a timeout, a signal makes no last attempt to hide a lost wake-up.
  const wakeUp = { signal: AbortSignal.timeout(30_000) };
  try {
    await scenario((handle) => {
      victim!.postMessage({ ...order, handle, words } satisfies Order);
      Atomics.wait(words, REPORT, 0);
      assert(words[REPORT] !== FAILED, "The act threw");
      if (isSeen) declareEnded(hubOf(handle.hub), words[THREAD]);
    }, wakeUp);
    return words[REPORT];
  } catch (cause) {
    const when = `${order.isAfter ? "after" : "before"} step ${order.step}`;
    throw new Error(`With a death ${when}`, { cause });
  } finally {
    Atomics.store(words, LET_GO, 1);
    Atomics.notify(words, LET_GO);
  }
}

/** Runs `scenario` for each step of the act. Nobody learns that the victim died. */
export function atEveryStep(
  name: string,
  act: Order["act"],
  scenario: Scenario,
): void {
  test(`a thread dies unseen in ${act}: ${name}`, async () => {
    const order = { act, step: 0, isAfter: false };
    while (await stopAt(order, false, scenario) === STOPPED) order.step++;
  });
}

/** The same, just before and just after each step, and with the end declared. */
export function endsAtEveryStep(
  name: string,
  act: Order["act"],
  scenario: Scenario,
): void {
  test(`a thread ends in ${act}: ${name}`, async () => {
    for (let step = 0, report = STOPPED; report === STOPPED; step++) {
      report = await stopAt({ act, step, isAfter: false }, true, scenario);
      await stopAt({ act, step, isAfter: true }, true, scenario);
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
