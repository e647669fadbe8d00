import { ChannelClosedError } from "./channel_closed_error.ts";

/** The error for a receive from a closed store, or for sending `unsent.value`. */
export function closedError(
  { kind, reason: cause }: { kind: string; reason: string | undefined },
  unsent?: { value: unknown },
): ChannelClosedError {
  const verb = unsent ? "send to" : "receive from";
  const message = `Cannot ${verb} a closed ${kind}`;
  return cause === undefined
    ? new ChannelClosedError(message, unsent)
    : new ChannelClosedError(`${message}: ${cause}`, { ...unsent, cause });
}
