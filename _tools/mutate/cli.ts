/**
 * `deno task mutate`: makes variants of the code that synchronizes, runs the
 * nearest scenarios and tests on each, and lists those that nothing catches.
 * README.md gives the method.
 *
 * @module
 */
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { commandFlags, refuse } from "../command.ts";
import { Copy, readProject } from "./copy.ts";
import { killAll } from "./process.ts";
import { parseReasons, report } from "./report.ts";
import { Run } from "./run.ts";
import { savedVariants, State } from "./state.ts";
import { hash } from "./variant.ts";

const BUDGET = 4000;

/** The exit code of a run that `--seconds` has cut short. */
const UNFINISHED = 3;

const USAGE = `Usage: deno task mutate [TEXT...] [options]

Runs the variants whose key contains any TEXT, such as sync/lock/ or Hub.ring.
It resumes the last run, and repeats only what a change has outdated.

  --budget=MS   how long to check one variant (${BUDGET})
  --check=TEXT  use only the tests and scenarios whose file or name has TEXT;
                "|" separates several
  --seconds=N   stop after N seconds, with exit code ${UNFINISHED}
  --report      run nothing, and report on what has been run
  --state=DIR   where the results and the copy are kept (a temporary folder)

The exit code is 1 if a survivor has no reason in _tools/mutate/survivors.txt,
or a reason there has no survivor.`;

const flags = commandFlags(USAGE, {
  string: ["budget", "check", "seconds", "state"],
  boolean: ["report"],
  takesWords: true,
});

function wholeNumber(name: "budget" | "seconds", fallback: number): number {
  const text = flags[name];
  if (text === undefined) return fallback;
  if (!/^\d{1,9}$/.test(text)) refuse(`--${name} must be a whole number`);
  return Number(text);
}

function isChosen(key: string): boolean {
  const { words } = flags;
  return words.length === 0 || words.some((word) => key.includes(word));
}

function readReasons() {
  try {
    const reasons = parseReasons(files.get("_tools/mutate/survivors.txt")!);
    return new Map([...reasons].filter(([key]) => isChosen(key)));
  } catch (error) {
    refuse((error as Error).message);
  }
}

async function runChosen(): Promise<void> {
  const copy = new Copy(join(folder, "copy"), files, variants);
  using run = new Run({ files, variants, copy, state });
  // In the order of their hashes, so that a run that is cut short is a uniform
  // random sample.
  const shuffled = chosen.toSorted((a, b) => a.id - b.id);
  for await (
    const line of run.steps(shuffled, budget, flags.check?.split("|"))
  ) {
    console.error(line);
    if (performance.now() > 1000 * seconds) Deno.exit(UNFINISHED);
  }
}

const budget = wholeNumber("budget", BUDGET);
const seconds = wholeNumber("seconds", Infinity);
const root = fileURLToPath(new URL("../..", import.meta.url));
const files = readProject(root);
const reasons = readReasons();
const folder = resolve(
  flags.state ?? join(tmpdir(), `hotloop-mutate-${hash(root)}`),
);
const variants = await savedVariants(folder, files);
const chosen = variants.filter(({ key }) => isChosen(key));
if (chosen.length === 0) {
  refuse(`No variant has "${flags.words.join('" or "')}" in its key`);
}
const state = new State(folder, variants);

// The children are in process groups of their own, which no Ctrl-C reaches.
addEventListener("unload", killAll);
Deno.addSignalListener("SIGINT", () => Deno.exit(130));
if (Deno.build.os !== "windows") {
  Deno.addSignalListener("SIGTERM", () => Deno.exit(143));
}

if (!flags.report) await runChosen();
const { text, isClean } = report(chosen, (one) => state.resultOf(one), reasons);
console.log(`${text}\nThe results are in ${folder}`);
Deno.exit(isClean ? 0 : 1);
