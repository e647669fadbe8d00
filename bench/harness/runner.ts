/** Says which case to run, in a form that can go to another process. */
export interface CaseId {
  /** The URL of the suite's module. */
  url: string;
  comparison: string;
  name: string;
}

/**
 * Runs trials somewhere, one at a time. A trial takes three calls, so that the
 * caller can put a clock of its own around the timed part.
 */
export interface Runner {
  /** Runs the case up to `trial.time`, and until its partners are ready. */
  prepare(id: CaseId, n: number): Promise<void>;
  /** Runs the timed part, and gives its milliseconds. */
  measure(): Promise<number>;
  /**
   * Lets the case check its result, and its partners end. Gives the bytes of heap
   * that the timed part and the partners allocated, if the runtime tells.
   */
  finish(): Promise<number | undefined>;
  close(): void;
}

/** A {@link Runner} that passes each call on. */
export function forwardingRunner(
  call: <T>(method: string, ...args: unknown[]) => Promise<T>,
  close: () => void,
): Runner {
  return {
    prepare: (id, n) => call("prepare", id, n),
    measure: () => call("measure"),
    finish: () => call("finish"),
    close,
  };
}

/** What the timed part of a trial took. */
export interface Cost {
  /** In milliseconds. */
  elapsed: number;
  bytes: number | undefined;
}

/** Runs a whole trial. */
export async function runTrial(
  runner: Runner,
  id: CaseId,
  n: number,
): Promise<Cost> {
  await runner.prepare(id, n);
  const elapsed = await runner.measure();
  return { elapsed, bytes: await runner.finish() };
}
