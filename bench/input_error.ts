import { messageOf } from "./harness/remote.ts";
import { printable } from "./printable.ts";

/** A mistake in what the user gave: one line of text, and exit code 2. */
export class InputError extends Error {
  constructor(message: string) {
    super(printable(message));
  }
}

const CAUSES: Record<string, string> = {
  NotFound: "no such file or directory",
  IsADirectory: "it is a directory",
  PermissionDenied: "permission denied",
};

/** The error for a file that could not be read or written. */
export function fileError(
  verb: "read" | "write",
  path: string,
  error: unknown,
): InputError {
  const cause = CAUSES[(error as Error).name] ?? messageOf(error);
  return new InputError(`Cannot ${verb} ${JSON.stringify(path)}: ${cause}`);
}
