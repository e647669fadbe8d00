/**
 * Makes a scenario from lists of operations. It records when each call starts
 * and returns, and fails a run whose history is not linearizable.
 *
 * @module
 */
import { isLinearizable } from "../linearizability.ts";
import { type Scenario, scenario } from "../scenario.ts";
import { step } from "../virtual_runtime.ts";
import { BLOCKED, type Operation, type Recorded, toCall } from "./operation.ts";

/** A program, and the state of its model after `setup`. */
export interface ModelScenario<Shared, State>
  extends Pick<Scenario, "name" | "timeout" | "plain" | "bound" | "crowded"> {
  setup(): Shared;
  initial: State;
  /** Each thread's calls. Those of an inner list are promises, pending together. */
  threads: Record<string, NoInfer<Turn<Shared, State>>[]>;
  /** Each thread makes only this many of its calls, drawn anew for each seed. */
  draw?: number;
  /** How many of each thread's calls are made before those, as they stand. */
  fixed?: number;
  /** Calls that run alone at the end, unless a thread is still waiting. */
  last?: NoInfer<Operation<Shared, State>>[];
}

type Turn<Shared, State> =
  | Operation<Shared, State>
  | Operation<Shared, State>[];

/** A call's start or its return. `call` numbers the operations of its thread. */
type Event = [thread: string, call: number, result?: unknown];

/** The characters of JSON that a history can hold. */
const MAX_HISTORY = 2048;

/**
 * A history is its length and then its text, in shared memory. Only one thread
 * runs at a time, so the order of the events is their order in real time.
 */
function append(history: Uint16Array, ...event: Event): void {
  const text = `${JSON.stringify(event)},`, at = history[0]! + 1;
  if (at + text.length > history.length) throw new Error("Too many calls");
  for (let i = 0; i < text.length; i++) history[at + i] = text.charCodeAt(i);
  history[0]! += text.length;
}

function eventsOf(history: Uint16Array): Event[] {
  const text = String.fromCharCode(...history.subarray(1, history[0]!));
  return JSON.parse(`[${text}]`);
}

/** `count` of the items, in a random order. */
function drawFrom<T>(items: T[], count: number): T[] {
  const left = [...items];
  return Array.from(
    { length: Math.min(count, items.length) },
    () => left.splice(Math.random() * left.length, 1)[0]!,
  );
}

/** The scenario of a program that must agree with its model. */
export function modelScenario<Shared extends object, State>(
  { setup, initial, threads, draw, fixed = 0, last = [], ...options }:
    ModelScenario<
      Shared,
      State
    >,
): Scenario {
  type Staged = Shared & { history: Uint16Array };
  type Op = Operation<Shared, State>;

  // One operation may stand in a list twice, so each place gets its own copy.
  const copy = (operation: Op) => ({ ...operation });
  const programs = Object.entries({ ...threads, last }).map((
    [thread, turns],
  ) => [thread, turns.map((turn) => [turn].flat().map(copy))] as const);
  const turnsOf = Object.fromEntries(programs);
  const operationsOf = Object.fromEntries(
    programs.map(([thread, turns]) => [thread, turns.flat()]),
  );

  function call(shared: Staged, thread: string, operation: Op) {
    const number = operationsOf[thread]!.indexOf(operation);
    const end = (result: unknown) =>
      append(shared.history, thread, number, result ?? null);
    append(shared.history, thread, number);
    const result = operation.run(shared);
    return result instanceof Promise ? result.then(end) : end(result);
  }

  async function play(shared: Staged, thread: string): Promise<void> {
    const all = turnsOf[thread]!;
    const turns = draw === undefined
      ? all
      : [...all.slice(0, fixed), ...drawFrom(all.slice(fixed), draw)];
    for (const [i, turn] of turns.entries()) {
      // This lets a call of another thread lie wholly between two of this one.
      if (i > 0) step();
      const pending = turn.map((operation) => call(shared, thread, operation));
      if (pending.some(Boolean)) await Promise.all(pending);
    }
  }

  function recordsOf({ history }: Staged) {
    const records = new Map<Op, Recorded<State> & { text: string }>();
    eventsOf(history).forEach(([thread, number, result], time) => {
      const operation = operationsOf[thread]![number]!;
      const record = records.get(operation);
      const text = `${thread}: ${operation.text}`;
      if (record) Object.assign(record, { end: time, result });
      else records.set(operation, { operation, text, start: time });
    });
    return [...records.values()];
  }

  function check(shared: Staged): void {
    if (recordsOf(shared).every(({ end }) => end !== undefined)) {
      for (const one of operationsOf.last!) call(shared, "last", one);
    }
    const records = recordsOf(shared);
    if (isLinearizable(initial, records.map(toCall))) return;
    const lines = records.map(({ text, start, end, result = BLOCKED }) =>
      `  ${start}–${end ?? ""} ${text} → ${JSON.stringify(result)}\n`
    );
    throw new Error(`Not linearizable:\n${lines.join("")}`);
  }

  return scenario({
    ...options,
    mayBlock: true,
    drawn: draw !== undefined,
    setup: (): Staged => ({
      ...setup(),
      history: new Uint16Array(new SharedArrayBuffer(2 * MAX_HISTORY)),
    }),
    threads: Object.fromEntries(
      Object.keys(threads).map((thread) => [
        thread,
        (shared: Staged) => play(shared, thread),
      ]),
    ),
    check,
  });
}
