/**
 * The worker's side of `spawn`.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import type { Role, WorkerStatus } from "./_role.ts";
import { DIED, Mailbox, postSync } from "./_mailbox.ts";

/** The handles that `spawn` shares. */
export interface SpawnSetup {
  cancel: Handle<"AtomicCanceler">;
  outcome: Handle;
}

/** The id of an outcome whose value follows by `postMessage`. */
export const POSTED = 1;

/** Tells that message from any that the user's module posts. */
export const RESULT_KEY = "hotloop result";

export function spawnRole(
  setup: SpawnSetup,
  context: unknown,
  status: WorkerStatus,
): Role {
  const cancel = AtomicCanceler.from(setup.cancel);
  const box = new Mailbox(setup.outcome, "json", "return");
  let main: (context: unknown, extras: object) => unknown;

  /** Only JSON fits in shared memory, where a blocked thread can see it. */
  function stage(value: unknown): number {
    try {
      box.stage(value);
      return 0;
    } catch {
      (self as unknown as Worker).postMessage({ [RESULT_KEY]: value });
      box.stage(undefined);
      return POSTED;
    }
  }

  return {
    prepare(exported) {
      checkFunction("run it", "the default export", exported);
      main = exported as typeof main;
    },
    async run() {
      let id = 0;
      try {
        id = stage(await main(context, { cancel }));
      } catch (error) {
        box.stageError(error);
      }
      if (!status.dead) postSync(box, id);
    },
    reportDeath(error) {
      box.stageError(error, DIED);
      postSync(box, 0);
    },
  };
}
