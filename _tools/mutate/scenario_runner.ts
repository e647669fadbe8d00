/**
 * Runs scenarios in the copy. One process serves for as long as it answers,
 * since starting the explorer takes longer than most scenarios do.
 *
 * @module
 */
import { QUICK } from "../explore/explorer.ts";
import type { Budget } from "../explore/search.ts";
import {
  type Check,
  deadlineOf,
  EXPLORER,
  type Failure,
  type Runner,
} from "./check.ts";
import type { Copy } from "./copy.ts";
import { Server } from "./server.ts";
import { NONE, SURVEY } from "./switch.ts";
import { hash } from "./variant.ts";

/** Milliseconds for the explorer to start, or to run a scenario on the real code. */
const LONG_DEADLINE = 30_000;

const FEW: Budget = { ...QUICK, schedules: 10, random: 0 };

/** The scenarios of the copy. */
export class ScenarioRunner implements Runner {
  readonly #copy: Copy;
  #process: Server | undefined;
  #scenarios: Pick<Check, "id" | "name">[] = [];

  constructor(copy: Copy) {
    this.#copy = copy;
  }

  /** The scenarios that there are. */
  async list(): Promise<Pick<Check, "id" | "name">[]> {
    await this.#start();
    return this.#scenarios;
  }

  /** Runs a scenario on the real code. One that fails reaches nothing. */
  async survey({ id, name }: Pick<Check, "id" | "name">): Promise<Check> {
    await this.#start();
    const start = performance.now();
    const passed = await this.#explore(id, SURVEY, LONG_DEADLINE);
    const time = Math.round(performance.now() - start);
    const reached = this.#copy.readLog()
      .flatMap((entry) => passed && "reached" in entry ? entry.reached : []);
    return {
      id,
      file: EXPLORER,
      name,
      time,
      surveyedAt: Date.now(),
      reaches: [...new Set(reached)],
    };
  }

  async run(checks: Check[], variant: number): Promise<Failure | undefined> {
    for (const check of checks) {
      let failure = await this.#failure(check, variant);
      if (failure?.hung) {
        // A busy machine may be the cause, unless the real code is in time.
        if (await this.#failure(check, NONE) !== undefined) continue;
        failure = await this.#failure(check, variant);
      } else if (failure !== undefined && !await this.#isSound(check)) {
        // What an earlier variant left in the workers may be the cause.
        this.stop();
        failure = await this.#failure(check, variant);
      }
      if (failure !== undefined) return failure;
    }
  }

  /** Ends the process. The next use starts another. */
  stop(): void {
    this.#process?.stop();
    this.#process = undefined;
  }

  async #failure(check: Check, variant: number): Promise<Failure | undefined> {
    await this.#start();
    const start = performance.now();
    const deadline = deadlineOf(check);
    if (await this.#explore(check.id, variant, deadline)) return undefined;
    return { check, hung: performance.now() - start >= deadline };
  }

  /** Whether the process still passes a few schedules of the real code. */
  async #isSound(check: Check): Promise<boolean> {
    return this.#process !== undefined &&
      await this.#explore(check.id, NONE, deadlineOf(check), FEW);
  }

  async #start(): Promise<void> {
    if (this.#process !== undefined) return;
    this.#copy.order({ variant: NONE });
    this.#process = new Server(this.#copy, "explorer_process.ts");
    const texts = await this.#process.read<string[]>(LONG_DEADLINE);
    if (texts === undefined) throw new Error("The explorer does not start");
    this.#scenarios = texts.map((text) => ({
      id: hash(text),
      name: text.split("\n")[0]!,
    }));
    // Its other workers start with the first scenario. That must not count
    // against the deadline of a variant.
    await this.#process.ask([0, FEW], LONG_DEADLINE);
  }

  async #explore(
    id: number,
    variant: number,
    deadline: number,
    budget = QUICK,
  ) {
    this.#copy.order({ variant });
    const index = this.#scenarios.findIndex((scenario) => scenario.id === id);
    const passed = await this.#process!.ask([index, budget], deadline);
    if (passed === undefined) this.stop();
    return passed === true;
  }
}
