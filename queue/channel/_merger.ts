/**
 * One pass of `merge` over its channels.
 *
 * A few channels are simply selected over, in rotation. With many, that would
 * cost a visit to each for every item. So they form one case, which visits only
 * those that have given an item or rung since they were last found empty.
 *
 * @module
 */
import { Heap, type HeapEntry } from "../../_internal/heap.ts";
import { ENDED } from "../../_internal/wait/case.ts";
import { now } from "../../_internal/wait/clock.ts";
import { RingLog } from "../../_internal/wait/ring_log.ts";
import {
  type Parking,
  PENDING,
  type SelfArmed,
} from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import type { ChannelCase } from "./_cases.ts";
import { type Receiving, toStep } from "./_receiving.ts";
import { Selection } from "./_selection.ts";

/** Up to this many channels, visiting all is cheaper than being rung by each. */
const FEW = 16;

type End = Receiving<unknown>;

/** The channels that are not yet closed and drained. */
class OpenEnds {
  readonly ends: Set<End>;

  constructor(ends: readonly End[]) {
    this.ends = new Set(ends);
  }

  /** An item of `end`; `ENDED` only once all have ended; or else `PENDING`. */
  take(end: End, mayBlock: boolean): unknown {
    const received = this.ends.has(end)
      ? end.selectCase.attempt(mayBlock)
      : ENDED;
    if (received !== ENDED) return received;
    this.ends.delete(end);
    // The merge may wait on, and the other receivers must still learn of the close.
    end.store.readable.passTurn();
    return this.ends.size === 0 ? ENDED : PENDING;
  }

  /** The case of one channel. */
  caseOf(end: End): ChannelCase {
    const { selectCase } = end, { ends } = this;
    return {
      points: selectCase.points,
      meeting: selectCase.meeting,
      get dueAt() {
        // A channel that has ended is not tried again, so its time goes stale.
        return ends.has(end) ? selectCase.dueAt : Infinity;
      },
      prepare: () => selectCase.prepare(),
      attempt: (mayBlock) => this.take(end, mayBlock),
    };
  }
}

/** The points whose ring means that `end` may have an item. */
function pointsOf({ selectCase, store }: End): readonly WaitPoint[] {
  return selectCase.points.concat(store.unlocked ?? []);
}

/** Many channels as one case. */
class ManyEnds implements ChannelCase {
  /** The channels are armed one by one. This point only lends its spin budget. */
  readonly points: readonly WaitPoint[];
  readonly selfArmed: SelfArmed;
  readonly #open: OpenEnds;
  readonly #logs: RingLog[];
  readonly #byKey = new Map<number, End[]>();
  /** The channels that may have an item: a queue, from `#next` on, and a set. */
  #queue: End[] = [];
  #next = 0;
  readonly #queued = new Set<End>();
  /** Those that may get one with no ring: from a pending send, or by the clock. */
  readonly #sending = new Set<End>();
  readonly #timed = new Heap<End>();
  readonly #timedEntries = new Map<End, HeapEntry<End>>();

  constructor(open: OpenEnds) {
    const ends = [...open.ends];
    this.points = [ends[0]!.store.readable];
    const points = ends.flatMap(pointsOf);
    const hubs = [...new Set(points.map(({ hub }) => hub))];
    this.selfArmed = { points, hubs };
    this.#open = open;
    this.#logs = hubs.map((hub) => new RingLog(hub));
    for (const end of ends) {
      for (const { key } of pointsOf(end)) {
        if (!this.#byKey.has(key)) this.#byKey.set(key, []);
        this.#byKey.get(key)!.push(end);
      }
      this.#enqueue(end);
    }
  }

  get retryAt(): number {
    return this.#timed.minKey;
  }

  attempt(): unknown {
    if (this.#open.ends.size === 0) return ENDED;
    this.#enqueueWoken();
    while (this.#next < this.#queue.length) {
      const end = this.#dequeue(), received = this.#takeOrArm(end);
      if (received === PENDING) continue;
      // It goes to the back, so that none starves.
      this.#enqueue(end);
      return received;
    }
    return PENDING;
  }

  #enqueueWoken(): void {
    for (const end of this.#sending) this.#enqueue(end);
    this.#sending.clear();
    if (this.retryAt !== Infinity) {
      for (const end of this.#timed.takeUpTo(now())) this.#enqueue(end);
    }
    for (const log of this.#logs) {
      if (!log.hasNews) continue;
      for (const key of log.read() ?? this.#byKey.keys()) {
        for (const end of this.#byKey.get(key) ?? []) this.#enqueue(end);
      }
    }
  }

  #takeOrArm(end: End): unknown {
    const { selectCase } = end;
    selectCase.prepare();
    let received = this.#open.take(end, false);
    if (received !== PENDING || !this.#open.ends.has(end)) return received;
    for (const point of selectCase.points) point.arm();
    received = this.#open.take(end, false);
    const { dueAt } = selectCase;
    if (dueAt !== Infinity) {
      this.#timedEntries.set(end, this.#timed.add(dueAt, end));
    }
    if (end.opposite?.empty === false) this.#sending.add(end);
    return received;
  }

  #enqueue(end: End): void {
    if (this.#queued.has(end) || !this.#open.ends.has(end)) return;
    this.#queued.add(end);
    this.#queue.push(end);
  }

  #dequeue(): End {
    const end = this.#queue[this.#next++]!;
    if (2 * this.#next >= this.#queue.length) {
      this.#queue = this.#queue.slice(this.#next);
      this.#next = 0;
    }
    this.#queued.delete(end);
    const entry = this.#timedEntries.get(end);
    if (entry !== undefined) this.#timed.remove(entry);
    this.#timedEntries.delete(end);
    return end;
  }
}

/** Makes the wait for each item. */
export class Merger {
  readonly #open: OpenEnds;
  readonly #many: ManyEnds | undefined;
  /** The cases of a few channels, or of those among many that must be posted on. */
  readonly #cases: ChannelCase[];

  constructor(ends: readonly End[]) {
    const open = new OpenEnds(ends), isFew = open.ends.size <= FEW;
    this.#open = open;
    this.#many = isFew ? undefined : new ManyEnds(open);
    this.#cases = [...open.ends]
      .filter((end) => isFew || end.selectCase.meeting !== undefined)
      .map((end) => open.caseOf(end));
  }

  get isOver(): boolean {
    return this.#open.ends.size === 0;
  }

  /** The next step, if it is at hand and a selection would cost more. */
  tryNext(): IteratorResult<unknown, undefined> | undefined {
    const received = this.#many === undefined ? PENDING : this.#many.attempt();
    return received === PENDING ? undefined : toStep(received);
  }

  /** The wait for the next step. */
  select(parking: Parking): Selection<IteratorResult<unknown, undefined>> {
    const cases = [...this.#cases];
    if (this.#many !== undefined) {
      return new Selection(
        "select",
        [this.#many, ...cases],
        parking,
        (_, v) => toStep(v),
      );
    }
    return new Selection("select", cases, parking, (index, received) => {
      // The next wait starts after this channel, so that none starves.
      const served = this.#cases.indexOf(cases[index]!);
      this.#cases.push(...this.#cases.splice(0, served + 1));
      return toStep(received);
    });
  }
}
