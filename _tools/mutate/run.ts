/**
 * A run: it surveys which checks reach which variants, and then tries each
 * variant on its nearest checks, one at a time.
 *
 * @module
 */
import { type Check, EXPLORER } from "./check.ts";
import { type Copy, testFilesOf } from "./copy.ts";
import { Nearest } from "./nearest.ts";
import { ScenarioRunner } from "./scenario_runner.ts";
import type { State } from "./state.ts";
import { TestRunner } from "./test_runner.ts";
import { hash, type Variant } from "./variant.ts";

/** The test that holds the source to the rule in plain_accesses.ts. */
export const SOURCE_CHECK = "_tools/mutate/plain_accesses_test.ts";

/** What a run works on. */
export interface Project {
  /** The files by their paths, as they are without switches. */
  files: Map<string, string>;
  variants: Variant[];
  copy: Copy;
  state: State;
}

/** One process's share of the work. */
export class Run implements Disposable {
  readonly #project: Project;
  readonly #scenarios: ScenarioRunner;
  readonly #tests: TestRunner;
  readonly #checks: Check[] = [];

  constructor(project: Project) {
    this.#project = project;
    this.#scenarios = new ScenarioRunner(project.copy);
    this.#tests = new TestRunner(project.copy);
  }

  /**
   * Does what is left to do for `chosen`, with `budget` milliseconds of checks
   * for each. It yields a line after each step, where the caller may stop.
   *
   * @param only Limits the checks to those whose file or name has one of these.
   */
  async *steps(
    chosen: Variant[],
    budget: number,
    only?: string[],
  ): AsyncGenerator<string> {
    yield* this.#surveyScenarios();
    yield* this.#surveyTests();
    const { variants, state } = this.#project;
    const nearest = new Nearest(variants, this.#checks, state);
    const names = new Set(this.#checks.map(({ name }) => name)).add(
      SOURCE_CHECK,
    );
    for (const variant of chosen) {
      const before = state.resultOf(variant);
      if (before?.caught && names.has(before.caught.name)) continue;
      const passed = new Set(before?.passed);
      // A survivor meets only the checks that are new since, unless it may now
      // take longer.
      const isSpent = before && !before.caught && budget <= before.budget;
      const isDue = ({ id, file, name, surveyedAt }: Check) =>
        !passed.has(id) &&
        (only?.some((text) => `${file} ${name}`.includes(text)) ??
          (!isSpent || surveyedAt > before.at));
      const batches = nearest.batches(variant, budget, isDue);
      if (before && !before.caught && batches.length === 0) continue;
      const caught = variant.breaksRule
        ? { file: SOURCE_CHECK, name: SOURCE_CHECK, hung: false }
        : await this.#tryBatches(variant, batches, passed);
      const { key, version } = variant;
      state.results.save(key, {
        version,
        at: Date.now(),
        budget: Math.max(only ? 0 : budget, before?.budget ?? 0),
        passed: [...passed],
        caught,
      });
      yield `${caught?.hung ? "hung" : caught ? "caught" : "survived"} ${key}`;
    }
  }

  [Symbol.dispose](): void {
    this.#scenarios.stop();
    this.#tests.stop();
  }

  async *#surveyScenarios(): AsyncGenerator<string> {
    const { files, state: { catalogs, scenarios } } = this.#project;
    const sources = [...files]
      .filter(([path]) => path.startsWith("_tools/explore/"));
    if (sources.length === 0) return;
    const version = hash(sources.join());
    if (!catalogs.has(version)) {
      const listed = await this.#scenarios.list();
      for (const scenario of listed.filter(({ id }) => !scenarios.has(id))) {
        scenarios.save(scenario.id, await this.#scenarios.survey(scenario));
        yield `surveyed ${scenario.name}`;
      }
      catalogs.save(version, listed.map(({ id }) => id));
    }
    this.#checks.push(
      ...catalogs.get(version)!.map((id) => scenarios.get(id)!),
    );
  }

  async *#surveyTests(): AsyncGenerator<string> {
    const { files, state: { tests } } = this.#project;
    for (const file of testFilesOf(files)) {
      const version = hash(files.get(file)!);
      if (tests.get(file)?.version !== version) {
        tests.save(file, { version, checks: await this.#tests.survey(file) });
        yield `surveyed ${file}: ${tests.get(file)!.checks.length} tests pass`;
      }
      this.#checks.push(...tests.get(file)!.checks);
    }
  }

  /** Adds to `passed` the checks that do not catch the variant. */
  async #tryBatches(variant: Variant, batches: Check[][], passed: Set<number>) {
    for (const batch of batches) {
      const runner = batch[0]!.file === EXPLORER
        ? this.#scenarios
        : this.#tests;
      const failure = await runner.run(batch, variant.id);
      if (failure !== undefined) {
        const { check: { file, name }, hung } = failure;
        return { file, name, hung };
      }
      for (const { id } of batch) passed.add(id);
    }
  }
}
