import { DEFAULT_SUITES, SUITES } from "./commands.ts";
import { readFlags } from "./flags.ts";
import { MAX_OPERATIONS } from "./harness/warm_up.ts";
import { InputError } from "./input_error.ts";

const VALUE_FLAGS = ["iterations", "warmup", "count", "svg", "match"] as const;
const MAX_COUNT = 1000;

/** The text of `--help`. */
export const HELP: string =
  `Compares hotloop with the standard ways to do the same work.

Usage: deno task demo [COMMAND...] [FLAGS]
       deno task demo pipeline FILE --match TEXT [FLAGS]
       deno task demo compare OLD.json NEW.json [FLAGS]

Commands (by default ${DEFAULT_SUITES.join(", ")}):
${
    Object.entries(SUITES)
      .map(([name, [summary]]) => `  ${name.padEnd(16)}${summary}`).join("\n")
  }
  all             all of the above
  pipeline        send each line of FILE (- for standard input) to a worker
  compare         tell what changed between two results saved with --json

Flags:
  --iterations N  operations in a sample (default: as many as take 40 ms)
  --warmup N      operations before the first sample (default: by time)
  --count N       samples of each case (default: 5, and 1 for pipeline)
  --match TEXT    for pipeline: count the lines that contain TEXT (repeatable)
  --json          print the result as JSON
  --svg FILE      also draw the result as a chart (- prints only the chart)
  -h, --help      print this text`;

/** What the command line asks for. */
export type Request =
  & { json: boolean; svg: string | undefined; warnings: string[] }
  & (
    | { command: "help" }
    | { command: "compare"; files: string[] }
    | { command: "pipeline"; file: string; match: string; count: number }
    | {
      command: "suites";
      names: string[];
      count: number;
      iterations: number | undefined;
      warmup: number | undefined;
    }
  );

function integer(
  flag: string,
  text: string | undefined,
  min: number,
  max: number,
): number | undefined {
  if (text === undefined) return undefined;
  const value = /^\d+(_\d+)*(\.\d+)?(e\d+)?$/i.test(text)
    ? Number(text.replaceAll("_", ""))
    : NaN;
  // "1.000" is a thousand to some people and one to others.
  const ambiguous = /\.\d+$/.test(text);
  if (Number.isInteger(value) && !ambiguous && value >= min && value <= max) {
    return value;
  }
  throw new InputError(
    `--${flag} must be a whole number from ${min} to ${max}, received ${
      JSON.stringify(text)
    }`,
  );
}

function suitesNamed(words: string[]): string[] {
  if (words.length === 0) return DEFAULT_SUITES;
  const names = words.flatMap((word) => {
    if (word === "all") return Object.keys(SUITES);
    if (Object.hasOwn(SUITES, word)) return word;
    if (word === "pipeline" || word === "compare") {
      throw new InputError(`${word} cannot follow another command`);
    }
    throw new InputError(`Unknown command ${JSON.stringify(word)}: try --help`);
  });
  return [...new Set(names)];
}

function requestOf(args: readonly string[]): Request {
  const flags = readFlags(args, {
    string: VALUE_FLAGS,
    boolean: ["json"],
    freeText: ["match"],
  });
  const { words, json, svg, warnings } = flags;
  const [command, ...files] = words;
  const output = { json, svg, warnings };
  const refuse = (what: string, ...names: typeof VALUE_FLAGS[number][]) => {
    const name = names.find((name) => flags[name] !== undefined);
    if (name) throw new InputError(`--${name} does not apply to ${what}`);
  };

  if (flags.help) return { ...output, command: "help" };
  if (svg === "") throw new InputError("--svg needs a value");
  if (svg === "-" && json) {
    throw new InputError("--svg - and --json both need standard output");
  }
  const count = integer("count", flags.count, 1, MAX_COUNT);
  if (command === "compare") {
    refuse(command, "iterations", "warmup", "count", "match");
    if (files.length !== 2) {
      throw new InputError("compare needs two files: OLD.json NEW.json");
    }
    return { ...output, command, files };
  }
  if (command === "pipeline") {
    refuse(command, "iterations", "warmup");
    if (files.length !== 1) {
      throw new InputError("pipeline needs one file: FILE --match TEXT");
    }
    const { match = "" } = flags;
    return { ...output, command, file: files[0]!, match, count: count ?? 1 };
  }
  const names = suitesNamed(words);
  refuse("any command but pipeline", "match");
  return {
    ...output,
    command: "suites",
    names,
    count: count ?? 5,
    iterations: integer("iterations", flags.iterations, 1, MAX_OPERATIONS),
    warmup: integer("warmup", flags.warmup, 0, MAX_OPERATIONS),
  };
}

/**
 * Reads the command line, or throws an {@link InputError}.
 *
 * "--" ends the flags, so that a file's name can start with a dash. But npm's
 * users also put it before a task's flags, and `deno task` passes it on. So if
 * the likelier reading makes no sense, the other is tried.
 */
export function parseRequest(args: readonly string[]): Request {
  const at = args.indexOf("--");
  if (at === -1) return requestOf(args);
  const without = args.toSpliced(at, 1);
  const takesFiles = ["pipeline", "compare"].some((w) => args.includes(w));
  const [likelier, other] = at > 0 && takesFiles
    ? [args, without]
    : [without, args];
  try {
    return requestOf(likelier);
  } catch (error) {
    try {
      return requestOf(other);
    } catch {
      throw error;
    }
  }
}
