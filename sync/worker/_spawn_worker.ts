/**
 * The worker's side of `spawn`.
 *
 * The outcome goes in a mailbox, where a blocked thread can read it. A result
 * that the mailbox refuses goes by `postMessage`, and the mailbox says so.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import type { Runner, WorkerStatus } from "./_runner.ts";
import { DIED, Mailbox, type MailboxHandle, postSync } from "./_mailbox.ts";

/** The handles that `spawn` shares. */
export interface SpawnSetup {
  cancel: Handle<"AtomicCanceler">;
  outcome: MailboxHandle;
}

/** The id of the outcome says which way it travels. */
const BY_MAILBOX = 0;
export const BY_POST_MESSAGE = 1;

/** Marks the message with the result, since the user's module may post too. */
export const RESULT_KEY = "hotloop result";

export function spawnRunner(
  setup: SpawnSetup,
  context: unknown,
  status: WorkerStatus,
): Runner {
  const cancel = AtomicCanceler.from(setup.cancel);
  const box = new Mailbox(setup.outcome, "json", "return");
  let main: (context: unknown, extras: object) => unknown;

  /** Stages the result, or sends it by `postMessage`. Gives the id to post. */
  function stageResult(value: unknown): number {
    try {
      box.stage(value);
      return BY_MAILBOX;
    } catch {
      (self as unknown as Worker).postMessage({ [RESULT_KEY]: value });
      box.stage(undefined);
      return BY_POST_MESSAGE;
    }
  }

  return {
    prepare(exported) {
      checkFunction("run it", "the default export", exported);
      main = exported as typeof main;
    },
    async run() {
      let id = BY_MAILBOX;
      try {
        id = stageResult(await main(context, { cancel }));
      } catch (error) {
        box.stageError(error);
      }
      if (!status.dead) postSync(box, id);
    },
    reportDeath(error) {
      box.stageError(error, DIED);
      postSync(box, BY_MAILBOX);
    },
  };
}
