/**
 * Passes the rings of this thread's bell on to the promises that they concern.
 *
 * A thread keeps at most one `Atomics.waitAsync` on each hub, since one that is
 * abandoned can never be withdrawn. When it fires, the log tells which points
 * rang, and only the waiters that armed those make another attempt. Where
 * `waitAsync` does not work, bell_watch.ts stands in for it.
 *
 * @module
 */
import { waitAsyncWorks } from "../runtime/host.ts";
import { BellWatch } from "./bell_watch.ts";
import { resolved } from "./event_loop.ts";
import { homeHub, type Hub } from "./hub.ts";
import { RetryTimer } from "./retry_timer.ts";
import { RingLog } from "./ring_log.ts";
import type { WaitPoint } from "./wait_point.ts";

/** A pending promise, as far as this module knows it. */
export interface Pollable {
  /** Makes an attempt, and then lets those behind it in its wait list. */
  advance(): void;
}

/** The waiters at one wait point, or at several that have the same key. */
export class Topic {
  readonly #listener: Listener;
  readonly #point: WaitPoint;
  /** Each of these makes an attempt at every ring. */
  readonly #all = new Set<Pollable>();
  /** These all want the same, so they try in turn until one fails. */
  #inTurn: Set<Pollable> | undefined;
  /** The last of those to have armed the point, and the one that failed. */
  #lastArmed: Pollable | undefined;
  #blocker: Pollable | undefined;
  #timer: RetryTimer | undefined;

  constructor(listener: Listener, point: WaitPoint) {
    this.#listener = listener;
    this.#point = point;
  }

  add(waiter: Pollable, point: WaitPoint, takesTurns: boolean): void {
    if (takesTurns && point.isUniform && point.equals(this.#point)) {
      (this.#inTurn ??= new Set()).add(waiter);
      this.#lastArmed = waiter;
    } else this.#all.add(waiter);
  }

  remove(waiter: Pollable): void {
    this.#all.delete(waiter);
    this.#inTurn?.delete(waiter);
    if (this.#all.size === 0 && !this.#inTurn?.size) {
      this.#timer?.stop();
      this.#listener.removeTopic(this.#point.key);
      this.#lastArmed = undefined;
    } else this.passTurn(waiter);
  }

  /** From now on, no waiter is skipped because an attempt of `waiter` failed. */
  passTurn(waiter: Pollable): void {
    if (this.#lastArmed === waiter) this.#lastArmed = undefined;
    if (this.#blocker !== waiter) return;
    // Some were skipped already, and the next of those must try. That is done in a
    // microtask, since a chain of these calls could overflow the stack.
    this.#blocker = undefined;
    Promise.resolve().then(() => this.#pollInTurn());
  }

  /** Polls at `time`, as if the point rang then. All its waiters share one timer. */
  pollAt(time: number): void {
    this.#timer ??= new RetryTimer(() => this.poll());
    this.#timer.fireBy(time);
  }

  poll(): void {
    if (this.#all.size > 0) {
      for (const waiter of [...this.#all]) waiter.advance();
    }
    this.#pollInTurn();
  }

  #pollInTurn(): void {
    this.#blocker = undefined;
    for (const waiter of this.#inTurn ?? []) {
      this.#lastArmed = undefined;
      waiter.advance();
      // A waiter that has armed the point again found nothing, so the rest would
      // find nothing either. Its arming makes the next change ring this thread.
      if (this.#lastArmed === undefined) continue;
      this.#blocker = this.#lastArmed;
      return;
    }
  }
}

let needsWatch: boolean | undefined;

/** This thread's promises on one hub. */
export class Listener {
  readonly topics: Map<number, Topic> = new Map();
  /** The waiters that read the log themselves, and so try at every ring. */
  readonly readers: Set<Pollable> = new Set();
  readonly #log: RingLog;
  readonly #watch: BellWatch | undefined;

  /** It starts to listen at once, so make it before arming a point. */
  constructor(hub: Hub) {
    this.#log = new RingLog(hub);
    needsWatch ??= !waitAsyncWorks();
    if (needsWatch) {
      this.#watch = new BellWatch(
        this.#log,
        () => this.#dispatch(),
        () => this.#isIdle,
      );
    }
    this.#awaitRing();
  }

  get hasNews(): boolean {
    return this.#log.hasNews;
  }

  topicOf(point: WaitPoint): Topic {
    const { key } = point;
    let topic = this.topics.get(key);
    if (topic === undefined) {
      topic = new Topic(this, point);
      this.topics.set(key, topic);
    }
    return topic;
  }

  removeTopic(key: number): void {
    this.topics.delete(key);
    this.#endIfIdle();
  }

  removeReader(reader: Pollable): void {
    this.readers.delete(reader);
    this.#endIfIdle();
  }

  get #isIdle(): boolean {
    return this.topics.size + this.readers.size === 0;
  }

  /**
   * A pending `waitAsync` keeps its hub in memory, and the hub of a thread that
   * has ended never rings again. A notify with no ring ends the `waitAsync`.
   */
  #endIfIdle(): void {
    const { hub } = this.#log;
    if (!this.#isIdle) return;
    if (this.#watch !== undefined) this.#watch.stopTimer();
    else if (hub !== homeHub()) Atomics.notify(hub.words, hub.bell);
  }

  #awaitRing(): void {
    const { hub: { words, bell }, position } = this.#log;
    if (this.#watch !== undefined && !this.hasNews) return this.#watch.start();
    const wait = this.#watch
      ? undefined
      : Atomics.waitAsync(words, bell, position);
    // If it has rung already, timers still get their turn.
    (wait?.async ? wait.value : resolved(undefined)).then(() =>
      this.#dispatch()
    );
  }

  #dispatch(): void {
    for (const key of this.#log.read() ?? [...this.topics.keys()]) {
      this.topics.get(key)?.poll();
    }
    for (const reader of [...this.readers]) reader.advance();
    if (this.#isIdle) listeners.delete(this.#log.hub);
    else this.#awaitRing();
  }
}

const listeners = new Map<Hub, Listener>();

/** This thread's one listener on `hub`. */
export function listenTo(hub: Hub): Listener {
  let listener = listeners.get(hub);
  if (listener === undefined) {
    listener = new Listener(hub);
    listeners.set(hub, listener);
  }
  return listener;
}

/** Whether a promise on `hub` has been woken, and has yet to make its attempt. */
export function hasNews(hub: Hub): boolean {
  return listeners.get(hub)?.hasNews === true;
}
