/**
 * What the development commands share.
 *
 * @module
 */
import { format } from "@std/fmt/duration";
import { type Flags, type FlagSpec, readFlags } from "../bench/flags.ts";
import { messageOf } from "../bench/harness/remote.ts";

/** Ends the command on bad input, with one line and exit code 2. */
export function refuse(message: string): never {
  console.error(message);
  Deno.exit(2);
}

/**
 * The flags of this process. It exits after printing `usage` for `--help`, on a
 * bad flag, and on any other argument unless the command `takesWords`.
 */
export function commandFlags<
  S extends string = never,
  B extends string = never,
>(
  usage: string,
  spec: FlagSpec<S, B> & { takesWords?: boolean },
): Flags<S, B> {
  let flags: Flags<S, B>;
  try {
    // `deno task NAME -- --flag` passes the "--" on.
    flags = readFlags(Deno.args.slice(Deno.args[0] === "--" ? 1 : 0), spec);
  } catch (error) {
    refuse(messageOf(error));
  }
  for (const warning of flags.warnings) console.error(`warning: ${warning}`);
  if (flags.help) {
    console.log(usage);
    Deno.exit(0);
  }
  if (!spec.takesWords && flags.words.length > 0) {
    refuse(`Unexpected argument ${JSON.stringify(flags.words[0])}: try --help`);
  }
  return flags;
}

/** A time such as "1m 5s 300ms", rounded up to a whole millisecond. */
export function durationText(ms: number): string {
  return format(Math.ceil(ms), { ignoreZero: true });
}
