import { badArgument, show } from "../_internal/check.ts";

/** Throws unless `reason` is a string or absent. */
export function checkReason(reason: unknown): void {
  if (reason !== undefined && typeof reason !== "string") {
    throw badArgument("cancel", "the reason", "a string", reason);
  }
}

/** The reason of an aborted signal, as text. */
export function reasonOf({ reason }: AbortSignal): string {
  if (typeof reason?.message === "string") return reason.message;
  return typeof reason === "object" ? show(reason) : String(reason);
}
