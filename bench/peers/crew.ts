/**
 * The workers of an entrant. They live as long as the process, and take their
 * orders through bare `Atomics`, so that no library under test is involved and
 * a peer's own workers can serve too. The main thread sleeps while they run.
 *
 * @module
 */
import { setTimeout as delay } from "node:timers/promises";
import { messageOf } from "../harness/remote.ts";
import { metered, totalBytes, type Trial, type Work } from "./trial.ts";

/** The words: the trial's number and size, and counts of workers. */
const TRIAL = 0, SIZE = 1, BUSY = 2, MEETINGS = 3, FAILED = 4;

const MEETINGS_AT_START = 16;

/** In milliseconds. On a busy machine, workers may never run side by side. */
const MEETING_TIME = 20;

/** A worker's place in a crew. */
export interface Seat {
  words: Int32Array;
  /** One for each worker. */
  ms: Float64Array;
  bytes: Float64Array;
  index: number;
}

/** A function that makes a worker's {@link Work}, then its arguments. */
export type Role = [make: (...args: never[]) => Work, ...args: unknown[]];

/**
 * Starts all workers at once. Threads woken together often share a core at
 * first, so they meet several times: that takes microseconds once they run side
 * by side, and until then a time slice each.
 */
function meet(words: Int32Array, size: number): void {
  const deadline = performance.now() + MEETING_TIME;
  for (let i = 1; i <= MEETINGS_AT_START; i++) {
    const late = i > 1 && performance.now() > deadline;
    Atomics.add(words, MEETINGS, late ? MEETINGS_AT_START * size : 1);
    while (Atomics.load(words, MEETINGS) < i * size);
  }
}

/** Does `work` for each trial of the crew, for ever. */
export async function sit(seat: Seat, work: Work): Promise<never> {
  const { words, ms, bytes, index } = seat;
  const run = metered(work, () => meet(words, ms.length));
  for (let trial = 0;; trial++) {
    // Some of the collector's work runs only as tasks of the event loop.
    await delay(0);
    Atomics.sub(words, BUSY, 1);
    Atomics.notify(words, BUSY);
    Atomics.wait(words, TRIAL, trial);
    try {
      ({ ms: ms[index], bytes: bytes[index] } = await run(words[SIZE]));
    } catch (error) {
      console.error(`A worker failed: ${messageOf(error)}`);
      Atomics.store(words, FAILED, 1);
    }
  }
}

/** Starts `size` workers, each of which must call {@link sit}. */
export async function gather(
  size: number,
  start: (seat: Seat) => void,
): Promise<Trial> {
  const words = new Int32Array(new SharedArrayBuffer(4 * (FAILED + 1)));
  const ms = new Float64Array(new SharedArrayBuffer(8 * size));
  const bytes = new Float64Array(new SharedArrayBuffer(8 * size));
  words[BUSY] = size;
  for (let index = 0; index < size; index++) start({ words, ms, bytes, index });
  // Not blocking yet, so that a worker that fails to load is heard.
  while (Atomics.load(words, BUSY) > 0) await delay(2);
  return (n) => {
    words[SIZE] = n;
    words[BUSY] = size;
    words[MEETINGS] = 0;
    Atomics.add(words, TRIAL, 1);
    Atomics.notify(words, TRIAL);
    for (let busy = size; busy > 0;) {
      Atomics.wait(words, BUSY, busy, 1000);
      busy = Atomics.load(words, BUSY);
      if (Atomics.load(words, FAILED)) throw new Error("a worker failed");
    }
    return Promise.resolve({
      ms: Math.max(...ms),
      bytes: totalBytes(...bytes),
    });
  };
}

/** Starts a plain worker for each role, whose function `url` must export. */
export function crew(url: string, ...roles: Role[]): Promise<Trial> {
  return gather(roles.length, (seat) => {
    const [{ name }, ...args] = roles[seat.index];
    new Worker(new URL("./crew_worker.ts", import.meta.url), { type: "module" })
      .postMessage({ seat, url, name, args });
  });
}
