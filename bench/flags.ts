/**
 * Reads the flags of a command. `parseArgs` accepts any flag and any missing
 * value, so this refuses those first.
 *
 * @module
 */
import { parseArgs } from "@std/cli/parse-args";
import { InputError } from "./input_error.ts";
import { printable } from "./printable.ts";

/** The flags that a command takes, besides `--help` and `-h`. */
export interface FlagSpec<S extends string, B extends string> {
  /** Those that take a value. */
  string?: readonly S[];
  /** Those that take none. */
  boolean?: readonly B[];
  /**
   * Those among `string` whose value may itself look like a flag. If one is
   * given twice, each value is a line of its text.
   */
  freeText?: readonly NoInfer<S>[];
}

/**
 * The flags given, as `words` the arguments that are not flags, and a warning for
 * each value that a later one of the same flag replaced.
 */
export type Flags<S extends string, B extends string> =
  & { words: string[]; warnings: string[] }
  & Record<S, string | undefined>
  & Record<B | "help", boolean>;

function replaced(flag: string, earlier: string, later: string): string {
  const [a, b] = [earlier, later].map((value) => JSON.stringify(value));
  return printable(`${flag} is given twice: ${b} replaces ${a}`);
}

/**
 * Refuses unknown flags, and joins each value to its flag. Left apart, a value
 * that is empty or starts with a dash would not be taken as one.
 */
function normalize(
  args: readonly string[],
  spec: Required<FlagSpec<string, string>>,
): { args: string[]; warnings: string[] } {
  const rest = [...args], joined: string[] = [], warnings: string[] = [];
  const values = new Map<string, string>();
  while (rest.length > 0 && rest[0] !== "--") {
    let arg = rest.shift()!;
    if (arg === "-h") arg = "--help";
    const flag = arg.split("=", 1)[0]!;
    const isAmong = (names: readonly string[]) =>
      names.some((name) => flag === `--${name}`);
    if (isAmong(spec.string)) {
      if (arg === flag) {
        const flagFollows = !isAmong(spec.freeText) &&
          rest[0]?.startsWith("--");
        if (rest.length === 0 || flagFollows) {
          throw new InputError(`${flag} needs a value`);
        }
        arg += `=${rest.shift()}`;
      }
      let value = arg.slice(flag.length + 1);
      const earlier = values.get(flag);
      if (earlier !== undefined && earlier !== value) {
        if (isAmong(spec.freeText)) value = `${earlier}\n${value}`;
        else warnings.push(replaced(flag, earlier, value));
      }
      values.set(flag, value);
      continue;
    }
    if (isAmong(spec.boolean)) {
      if (arg !== flag) throw new InputError(`${flag} takes no value`);
    } else if (/^-./s.test(arg)) {
      throw new InputError(`Unknown flag ${JSON.stringify(flag)}: try --help`);
    }
    joined.push(arg);
  }
  const pairs = [...values].map(([flag, value]) => `${flag}=${value}`);
  return { args: [...pairs, ...joined, ...rest], warnings };
}

/**
 * Splits a command line into flags and words.
 *
 * @throws {InputError} If a flag is unknown, lacks its value, or takes none.
 */
export function readFlags<S extends string = never, B extends string = never>(
  args: readonly string[],
  spec: FlagSpec<S, B>,
): Flags<S, B> {
  const string: readonly string[] = spec.string ?? [];
  const boolean: readonly string[] = [...spec.boolean ?? [], "help"];
  const freeText = spec.freeText ?? [];
  const normal = normalize(args, { string, boolean, freeText });
  const { _: words, ...flags } = parseArgs(
    normal.args,
    // With "_" among the strings, a word such as "1.0" is not made a number.
    { string: [...string, "_"], boolean },
  );
  return { ...flags, words, warnings: normal.warnings } as Flags<S, B>;
}
