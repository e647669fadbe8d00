/**
 * The worker that plays one thread of a scenario, run after run.
 *
 * @module
 */
import {
  flushTasks,
  microtasks,
  runTask,
  useBuffers,
  useClock,
  usePlainSteps,
  useScheduler,
  useSeed,
} from "./virtual_runtime.ts";
import { Hub, hubOf, isHub } from "../../_internal/wait/hub.ts";
import { Board, DIRECTOR, Phase, Var } from "./board.ts";
import { Catalog } from "./catalog.ts";
import type { Scenario } from "./scenario.ts";
import { MAX_THREADS } from "./schedule.ts";
import { Scheduler, Status, UNWIND } from "./scheduler.ts";
import type { Stage } from "./stage.ts";

/** The director's message. */
export interface Part {
  module: string;
  name: string;
  seat: number;
  board: SharedArrayBuffer;
  stage: Stage;
}

type End = { value: unknown } | { error: unknown };

let catalog: Catalog;

/** Set by the body, or by an error that nothing handled. */
let end: End | undefined;

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  if (event.reason !== UNWIND) end = { error: event.reason };
});

// Subscriptions report their errors here.
console.error = (error) => {
  if (error !== UNWIND) end = { error };
};

async function runBody(body: () => unknown): Promise<End> {
  end = undefined;
  try {
    const value = body();
    if (!(value instanceof Promise)) return { value };
    value.then((value) => end ??= { value }, (error) => end = { error });
    for (await microtasks(); end === undefined; await microtasks()) runTask();
    return end;
  } catch (error) {
    return { error };
  }
}

async function play(scenario: Scenario, board: Board, { seat, stage }: Part) {
  const scheduler = new Scheduler(board, seat, scenario);
  const [name, body] = Object.entries(scenario.threads)[seat];
  const { vars } = board;
  for (board.take(seat); vars[Var.phase] !== Phase.leave; board.take(seat)) {
    board.busy[seat] = 1;
    useSeed(vars[Var.seed] * (MAX_THREADS + 1) + seat);
    const end = await runBody(() => {
      const shared = catalog.attach(stage);
      useScheduler(scheduler);
      return body(shared);
    });

    // Waits that outlive the body would be in the library's lists in the next
    // run. They settle when they are woken and find that every step throws.
    const phase = vars[Var.phase];
    vars[Var.phase] = Phase.unwind;
    while (flushTasks()) await microtasks();
    vars[Var.phase] = phase;
    useScheduler(undefined);

    board.busy[seat] = 0;
    if (phase === Phase.unwind) board.give(DIRECTOR);
    else if ("error" in end) {
      board.give(scheduler.fail(`Thread ${name} threw ${end.error}`));
    } else {
      if (end.value !== undefined) board.write("result", seat, end.value);
      scheduler.trace("is done");
      board.status[seat] = Status.done;
      board.give(scheduler.successor());
    }
  }
  board.give(DIRECTOR);
}

/** Kept here, since a connection that was collected would get another bell. */
const hubs = new Set<Hub>();

function joinHubs({ buffers }: Stage, crowded: boolean): void {
  hubs.clear();
  for (const [i, [, buffer]] of buffers.entries()) {
    if (!isHub(buffer)) continue;
    // Each connection takes the next bell. The first hub is the home hub.
    while (crowded && i > 0 && new Hub(buffer).bit !== 1 << 30);
    hubs.add(hubOf(buffer));
  }
}

export default async function join(part: Part): Promise<void> {
  usePlainSteps(false);
  const board = new Board(part.board);
  catalog ??= await Catalog.load(part.module);
  const scenario = catalog.find(part.name);
  useClock(board);
  useBuffers(part.stage.buffers);
  joinHubs(part.stage, scenario.crowded === true);
  usePlainSteps(scenario.plain === true);
  // It parks at once, so the answer must go out first.
  microtasks().then(() => play(scenario, board, part));
}
