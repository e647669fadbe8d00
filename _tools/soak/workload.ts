/**
 * What a workload is, and what its parts are given.
 *
 * @module
 */
import type { AtomicCanceler, SyncWaitOptions } from "../../mod.ts";
import { Ledger } from "./ledger.ts";

/** The threads of a crew, and so the parts of a workload. */
export const PARTS = 4;

/** The threads of the crowd: more than a hub has bells, so that some share one. */
export const CROWD = 36;

/** One thread's work in a round, on the objects in `shared`. */
export type Part<S> = (shared: S, round: Round) => void | Promise<void>;

/** A part with a name. */
export type Role<S> = [role: string, work: Part<S>];

/** A load on one kind of object. */
export interface Workload<S = unknown> {
  name: string;
  /** Makes the objects for a round, and gives their handles. */
  create(): S;
  /** The work of every thread; or each one's role, for the watchdog, and work. */
  parts: Part<S> | Role<S>[];
  /** How many threads do the same work, if not {@link PARTS}. */
  threads?: number;
  /** Once all parts have ended: how much of their work the objects show. */
  audit?(shared: S): number;
}

/** Infers what a workload shares, and then forgets it. */
export function workload<S>(definition: Workload<S>): Workload {
  return definition as Workload;
}

/** `count` threads in the same role. */
export function several<S>(
  count: number,
  role: string,
  work: Part<S>,
): Role<S>[] {
  return Array.from({ length: count }, () => [role, work]);
}

/** What each thread does in a workload. */
export function rolesOf({ parts, threads = PARTS }: Workload): Role<unknown>[] {
  return Array.isArray(parts) ? parts : several(threads, "thread", parts);
}

/** A workload whose threads all do the same, for the crowd to play. */
export function crowded(one: Workload): Workload {
  return { ...one, name: `${one.name}, crowd`, threads: CROWD };
}

/** A whole number from 0 to below `limit`. */
export function random(limit: number): number {
  return Math.floor(Math.random() * limit);
}

/** Whether a wait gave up at its timeout. */
export function isTimeout(error: unknown): boolean {
  return error instanceof DOMException && error.name === "TimeoutError";
}

/** One thread's view of a round. */
export class Round extends Ledger {
  /** Which part this thread plays. */
  readonly index: number;
  /** How many threads play. */
  readonly threads: number;
  readonly #end: AtomicCanceler;

  constructor(index: number, threads: number, end: AtomicCanceler) {
    super();
    this.index = index;
    this.threads = threads;
    this.#end = end;
  }

  /** Whether it is time to start no more work. */
  get over(): boolean {
    return this.#end.done();
  }

  /**
   * Waits in one of the two ways. Some waits first give up once, at about the
   * time they would succeed. The rest have no timeout to hide a lost wake-up.
   */
  async wait<T>(
    blocking: (options?: SyncWaitOptions) => T,
    promised: (options?: SyncWaitOptions) => Promise<T>,
  ): Promise<T> {
    const way = random(2) === 0 ? blocking : promised;
    if (random(8) === 0) {
      try {
        return await way({ timeout: Math.random() ** 4 / 4 });
      } catch (error) {
        if (!isTimeout(error)) throw error;
        this.upsets++;
      }
    }
    return await way();
  }
}
