/**
 * What the exclusive locks have in common after the end of a holder.
 *
 * @module
 */
import { badArgument, show } from "../../_internal/check.ts";
import type { Hub } from "../../_internal/wait/hub.ts";
import { nameOf } from "../../_internal/wait/roster.ts";
import { AbandonedLockError } from "./abandoned_lock_error.ts";
import type { RecoverOptions } from "./guards.ts";

/** Gives the `recover` of options that are an object or missing. */
export function checkRecover(options: RecoverOptions | undefined): boolean {
  const recover = options?.recover;
  if (recover === undefined || typeof recover === "boolean") return !!recover;
  throw badArgument("lock", "recover", "a boolean", recover);
}

/**
 * @param what The lock, as in "the Mutex".
 * @param verb The call that can recover it.
 */
export function abandonedError(
  what: string,
  verb: string,
  hub: Hub,
  thread: number,
  owner?: string,
): AbandonedLockError {
  const worker = nameOf(hub, thread) ?? "a worker";
  const who = owner === undefined ? worker : `${show(owner)}, in ${worker},`;
  return new AbandonedLockError(
    `Cannot lock ${what}: ${who} ended while holding it, so its data may be half changed; ${verb} with { recover: true } to take it`,
    owner,
  );
}
