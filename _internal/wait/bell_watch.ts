/**
 * Watching this thread's bell where `Atomics.waitAsync` does not work.
 *
 * A background worker, the relay, parks on the bell in this thread's place, and
 * answers by a message. It can park on only one word, so it serves the home hub.
 * A timer checks any other hub, and the home hub too until the relay is known to
 * run, which is never where workers are forbidden.
 *
 * Both compare the bell with the log's position, as `waitAsync` does. So a ring
 * that comes before they look is not lost.
 *
 * @module
 */
import { type Background, startBackground } from "../runtime/background.ts";
import { type CancelTimer, startTimer } from "../runtime/timers.ts";
import { homeHub } from "./hub.ts";
import type { RingLog } from "./ring_log.ts";

/** The timer's gap grows by a millisecond at each check, up to this. */
const MAX_GAP = 8;

/**
 * The relay's first message is its bell. Each later one is a position, and is
 * answered once the bell has left that. It yields each second, since only then
 * can it end with its creator.
 */
const SOURCE = `async (data, end, answer) => {
  if (typeof data !== "number") return globalThis.bell = data;
  while (Atomics.wait(...bell, data, 1000) === "timed-out") {
    await new Promise((resolve) => setTimeout(resolve));
  }
  answer();
}`;

let isRelayStarted = false;

/** The relay, once it is known to run. */
let relay: Background | undefined;

/** A hub has one listener, so at most one position is with the relay. */
let onAnswer: () => void;

function startRelay(): void {
  isRelayStarted = true;
  try {
    const { words, bell, rings } = homeHub();
    const worker = startBackground(SOURCE, () => onAnswer());
    worker.postMessage([words, bell]);
    // A page's policy may yet refuse the worker, so there it must answer first.
    if ("Deno" in globalThis) relay = worker;
    else {
      onAnswer = () => relay = worker;
      worker.postMessage(rings - 1 | 0);
    }
  } catch {
    // Workers are forbidden here, so the timer does it all.
  }
}

/** One listener's stand-in for `Atomics.waitAsync`. */
export class BellWatch {
  readonly #log: RingLog;
  readonly #onRing: () => void;
  readonly #isIdle: () => boolean;
  #cancelTimer: CancelTimer | undefined;

  /** `isIdle` says whether nobody is waiting for a ring. */
  constructor(log: RingLog, onRing: () => void, isIdle: () => boolean) {
    this.#log = log;
    this.#onRing = onRing;
    this.#isIdle = isIdle;
  }

  /** Calls `onRing` once, later: when the log has news, or perhaps when idle. */
  start(gap = 1): void {
    const log = this.#log, isHome = log.hub === homeHub();
    if (isHome && !isRelayStarted) startRelay();
    if (isHome && relay !== undefined) {
      onAnswer = this.#onRing;
      relay.postMessage(log.position);
      return;
    }
    this.#cancelTimer = startTimer(() => {
      this.#cancelTimer = undefined;
      if (log.hasNews || this.#isIdle()) this.#onRing();
      else this.start(Math.min(gap + 1, MAX_GAP));
    }, gap);
  }

  /** Leaves no timer behind, once nobody is waiting. */
  stopTimer(): void {
    if (this.#cancelTimer === undefined) return;
    this.#cancelTimer();
    this.#cancelTimer = undefined;
    Promise.resolve().then(this.#onRing);
  }
}
