/**
 * The command line: compares hotloop with the standard ways to do the same
 * work, on this machine.
 *
 * ```sh
 * deno run -A jsr:@hotloop/hotloop/cli --help
 * ```
 *
 * @module
 */
import { abortable } from "@std/async/abortable";
import { setColorEnabled } from "@std/fmt/colors";
import { AtomicCanceler } from "../cancel/mod.ts";
import { parseRequest } from "./arguments.ts";
import { messageOf } from "./harness/remote.ts";
import { InputError } from "./input_error.ts";
import { perform } from "./perform.ts";
import { complain } from "./progress.ts";

const FAILED = 1;
const BAD_INPUT = 2;
/** 128 plus the number of SIGINT, as shells report it. */
const INTERRUPTED = 130;

async function main(args: string[]): Promise<number> {
  setColorEnabled(Deno.stdout.isTerminal());
  const interrupt = new AtomicCanceler();
  Deno.addSignalListener("SIGINT", () => interrupt.cancel("Interrupted"));
  // Failing workers cancel this one, which must not look like Ctrl-C.
  const cancel = new AtomicCanceler({ parent: interrupt });
  try {
    const request = parseRequest(args);
    for (const warning of request.warnings) complain(`warning: ${warning}`);
    await abortable(perform(request, cancel), cancel.signal);
    return 0;
  } catch (error) {
    complain(interrupt.reason ?? `error: ${messageOf(error)}`);
    if (interrupt.done()) return INTERRUPTED;
    return error instanceof InputError ? BAD_INPUT : FAILED;
  }
}

// Nothing else ends a worker that is still in its loop.
if (import.meta.main) Deno.exit(await main(Deno.args));
