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
  /** Lets the case check its result, and its partners end. */
  finish(): Promise<void>;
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

/** Runs a whole trial, and gives the milliseconds of its timed part. */
export async function runTrial(
  runner: Runner,
  id: CaseId,
  n: number,
): Promise<number> {
  await runner.prepare(id, n);
  const elapsed = await runner.measure();
  await runner.finish();
  return elapsed;
}
