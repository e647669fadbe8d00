/**
 * Runs tests in the copy: a new process each time, since a variant can leave
 * any thread in any state.
 *
 * @module
 */
import { type Check, deadlineOf, type Failure, type Runner } from "./check.ts";
import type { Copy } from "./copy.ts";
import { kill, startDeno } from "./process.ts";
import { type Order, SURVEY } from "./switch.ts";
import { hash } from "./variant.ts";

/** Milliseconds for a file's survey. Tests that come later are not used. */
const SURVEY_DEADLINE = 16_000;

/** Milliseconds that a process has beyond its tests' deadline, to start. */
const START_TIME = 10_000;

/** The tests of the copy. */
export class TestRunner implements Runner {
  readonly #copy: Copy;

  constructor(copy: Copy) {
    this.#copy = copy;
  }

  /** Runs every test of `file` on the real code, and gives those that pass. */
  async survey(file: string): Promise<Check[]> {
    await this.#test([file], { variant: SURVEY }, SURVEY_DEADLINE);
    const checks: Check[] = [];
    let test = { began: "", source: "", at: 0 };
    let reaches = new Set<number>();
    for (const entry of this.#copy.readLog()) {
      if ("reached" in entry) reaches.add(entry.reached);
      else if ("began" in entry) [test, reaches] = [entry, new Set()];
      else {
        const { began: name, source, at } = test;
        const id = hash(`${file} ${name} ${source}`);
        const time = entry.passedAt - at;
        checks.push({
          id,
          file,
          name,
          time,
          surveyedAt: at,
          reaches: [...reaches],
        });
      }
    }
    return checks;
  }

  async run(checks: Check[], variant: number): Promise<Failure | undefined> {
    const tests = Object.fromEntries(
      checks.map((check) => [check.name, deadlineOf(check)]),
    );
    const time = checks.reduce((sum, check) => sum + check.time, 0);
    const deadline = START_TIME + deadlineOf({ ...checks[0]!, time });
    const args = ["--fail-fast", checks[0]!.file];
    const { success, signal } = await this.#test(
      args,
      { variant, tests },
      deadline,
    );
    if (success) return undefined;
    const last = this.#copy.readLog().findLast((entry) => "began" in entry);
    const check = checks.find(({ name }) => name === last?.began) ?? checks[0]!;
    const isLate = Date.now() - (last?.at ?? Infinity) >= deadlineOf(check);
    return { check, hung: isLate || signal === "SIGKILL" };
  }

  /** Runs `deno test ...args`, and kills it at the deadline. */
  async #test(args: string[], order: Order, deadline: number) {
    const copy = this.#copy;
    copy.order(order);
    const preload = `--preload=${copy.tool("test_filter.ts")}`;
    const child = startDeno(copy, ["test", preload, ...args], "null");
    const timer = setTimeout(() => kill(child), deadline);
    const status = await child.status;
    clearTimeout(timer);
    kill(child);
    return status;
  }
}
