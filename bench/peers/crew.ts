/**
 * The workers of an entrant. They live as long as the process, and take their
 * orders through bare `Atomics`, so that no library under test is involved and
 * a peer's own workers can serve too. The main thread sleeps while they run.
 *
 * @module
 */
import { messageOf } from "../harness/remote.ts";
import { metered, totalBytes, type Trial, type Work } from "./trial.ts";

/** The words: the trial's number and size, and counts of workers. */
const TRIAL = 0, SIZE = 1, BUSY = 2, MEETINGS = 3, FAILED = 4;

/**
 * Threads woken together often share a core at first. Meeting several times
 * takes microseconds once they run side by side, and until then time slices.
 */
const MEETINGS_AT_START = navigator.hardwareConcurrency > 1 ? 16 : 1;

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

/** Does `work` for each trial of the crew, for ever. */
export async function sit(seat: Seat, work: Work): Promise<never> {
  const { words, ms, bytes, index } = seat;
  const run = metered(work, () => {
    for (let i = 1; i <= MEETINGS_AT_START; i++) {
      Atomics.add(words, MEETINGS, 1);
      while (Atomics.load(words, MEETINGS) < i * ms.length);
    }
  });
  for (let trial = 0;; trial++) {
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
  while (Atomics.load(words, BUSY) > 0) {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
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
