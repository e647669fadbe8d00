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
  useScheduler,
  useSeed,
} from "./virtual_runtime.ts";
import { hubOf } from "../../_internal/hub.ts";
import { Board, DIRECTOR, Phase, Var } from "./board.ts";
import type { Scenario } from "./scenario.ts";
import { MAX_THREADS } from "./schedule.ts";
import { Scheduler, Status, UNWIND } from "./scheduler.ts";
import { attachAll, findScenario, type Stage } from "./stage.ts";

/** The director's message. The player answers when it is about to park. */
export interface Part {
  module: string;
  name: string;
  seat: number;
  board: SharedArrayBuffer;
  stage: Stage;
}

type End = { value: unknown } | { error: unknown };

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
      const shared = attachAll(stage);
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

const port = self as unknown as Worker;
port.onmessage = async ({ data: part }: MessageEvent<Part>) => {
  const board = new Board(part.board);
  const scenario = await findScenario(part.module, part.name);
  useClock(board);
  useBuffers(part.stage.buffers);
  hubOf(part.stage.buffers[0][1]);
  port.postMessage("ready");
  await play(scenario, board, part);
};
