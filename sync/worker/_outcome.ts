/**
 * How a call in a worker ended, kept until its caller asks.
 *
 * @module
 */
import { PENDING, type Pending } from "../../_internal/wait/wait.ts";

/** What a call returned, or what it threw. */
export type Outcome<T = unknown> = { value: T } | { error: unknown };

/**
 * For a wait's attempt: gives the value or throws the error, if there is one.
 */
export function unwrap<T>(outcome: Outcome<T> | undefined): T | Pending {
  if (outcome === undefined) return PENDING;
  if ("error" in outcome) throw outcome.error;
  return outcome.value;
}
