import { badArgument } from "../_internal/check.ts";

/** Throws unless `reason` is a string or absent. */
export function checkReason(reason: unknown): void {
  if (reason !== undefined && typeof reason !== "string") {
    throw badArgument("cancel", "the reason", "a string", reason);
  }
}
