/**
 * The worker that explores a scenario: it sets the stage, starts each run, and
 * judges it when the baton comes back.
 *
 * @module
 */
import { useClock, useSeed } from "./virtual_runtime.ts";
import { Board, DIRECTOR, Phase, Var } from "./board.ts";
import { Catalog } from "./catalog.ts";
import type { Job, Report, Run } from "./explorer.ts";
import type { Part } from "./player.ts";
import { Remote } from "./remote.ts";
import { DEAD, type Scenario } from "./scenario.ts";
import {
  formatSchedule,
  MAX_THREADS,
  parseSchedule,
  type Schedule,
} from "./schedule.ts";
import { Scheduler, Status } from "./scheduler.ts";
import { type Budget, search } from "./search.ts";
import { buildStage, snapshot, type Stage } from "./stage.ts";

const board = new Board();
useClock(board);

let catalog: Catalog;

const players = Array.from({ length: MAX_THREADS }, () => new Remote("player"));

/** The runs of one scenario. */
class Production {
  readonly #scenario: Scenario;
  readonly #stage: Stage;
  readonly #names: string[];
  readonly #scheduler: Scheduler;
  readonly #restores: (() => void)[];

  constructor(scenario: Scenario, stage: Stage) {
    this.#scenario = scenario;
    this.#stage = stage;
    this.#names = Object.keys(scenario.threads);
    this.#scheduler = new Scheduler(board, DIRECTOR, scenario);
    this.#restores = stage.buffers.map(([, buffer]) => snapshot(buffer));
  }

  /** Runs a schedule, and gives what went wrong, if anything. */
  run(schedule: Schedule, odds: number, tracing = false): string | undefined {
    const { vars } = board;
    board.plan.fill(0, 0, vars[Var.steps]);
    for (const { step, action } of schedule.choices) {
      board.plan[step] = action + 1;
    }
    vars.fill(0);
    vars[Var.seed] = schedule.seed;
    vars[Var.odds] = odds;
    vars[Var.tracing] = Number(tracing);
    board.times.fill(0);
    board.status.fill(Status.done).fill(Status.ready, 0, this.#names.length);

    this.#visit(this.#scheduler.successor());
    const message = this.#judge();
    vars[Var.phase] = Phase.unwind;
    board.busy.forEach((busy, seat) => busy && this.#visit(seat));
    for (const restore of this.#restores) restore();
    return message;
  }

  /** Runs a schedule with tracing. */
  replay(schedule: Schedule): Run {
    const message = this.run(schedule, 0, true);
    const trace = board.read().filter(([kind]) => kind === "trace")
      .map(([, text]) => String(text));
    return { message, schedule: formatSchedule(schedule), trace };
  }

  /** Sends the players back to their event loops. */
  close(): void {
    board.plan.fill(0);
    board.vars[Var.phase] = Phase.leave;
    this.#names.forEach((_, seat) => this.#visit(seat));
  }

  #visit(seat: number): void {
    board.give(seat);
    board.take(DIRECTOR);
  }

  #judge(): string | undefined {
    const results: Record<string, unknown> = {};
    for (const entry of board.read()) {
      if (entry[0] === "failure") return entry[1];
      if (entry[0] === "result") results[this.#names[entry[1]]] = entry[2];
    }
    const dead = board.status.indexOf(Status.dead);
    if (dead !== -1) results[this.#names[dead]] = DEAD;
    try {
      useSeed(board.vars[Var.seed]);
      this.#scenario.check?.(catalog.attach(this.#stage), results);
    } catch (error) {
      return `The check threw ${error}, after ${JSON.stringify(results)}`;
    }
  }
}

/** The schedule of the last run, with any choices that were drawn. */
function lastSchedule(): Schedule {
  const choices = [...board.plan.subarray(0, board.vars[Var.steps])]
    .map((planned, step) => ({ step, action: planned - 1 }))
    .filter(({ action }) => action !== -1);
  return { seed: board.vars[Var.seed], choices };
}

/** The budget, as the scenario asks to spend it. */
function budgetFor({ bound = 0, drawn }: Scenario, budget: Budget): Budget {
  if (!drawn) return { ...budget, bound: Math.max(budget.bound, bound) };
  const random = Math.ceil(budget.schedules / 2) + budget.random;
  return { ...budget, bound: -1, schedules: 0, random };
}

function explore(production: Production, budget: Budget): Report {
  let message: string | undefined;
  const counts = search(board, budget, (schedule, odds) => {
    message = production.run(schedule, odds);
    return message === undefined;
  });
  if (message === undefined) return { counts };
  const failure = production.replay(lastSchedule());
  if (failure.message === message) return { counts, failure };
  throw new Error(`Diverged: this failure does not replay: ${message}`);
}

export default async function direct(
  { module, name, task }: Job,
): Promise<unknown> {
  catalog ??= await Catalog.load(module);
  if (name === undefined) return catalog.names;
  const scenario = catalog.find(name);
  board.times.fill(0);
  useSeed(0);
  const stage = buildStage(scenario);
  // One by one, so that the hub numbers them alike in every process.
  for (let seat = 0; seat < Object.keys(scenario.threads).length; seat++) {
    const part: Part = { module, name, seat, board: board.buffer, stage };
    await players[seat].ask(part);
  }
  const production = new Production(scenario, stage);
  try {
    return typeof task === "string"
      ? production.replay(parseSchedule(task))
      : explore(production, budgetFor(scenario, task!));
  } finally {
    production.close();
  }
}
