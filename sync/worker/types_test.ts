// `deno task check` tests these: the functions are never called.
import {
  AtomicInt32,
  type Mutex,
  spawn,
  type TaskContext,
  type Thread,
  WorkerPool,
  type WorkerPoolOptions,
} from "../../mod.ts";

declare const url: string;
declare function main(context: { total: AtomicInt32 }): Promise<string>;

interface Module {
  resize(input: { width: number }, extras: TaskContext): Promise<Uint8Array>;
  ping(): "pong";
  version: string;
}

export function spawnTakesItsTypesFromTheFunction(): Thread<string> {
  // @ts-expect-error The context is wrong.
  spawn<typeof main>(url, { total: 5 });
  // @ts-expect-error The context is missing.
  spawn<typeof main>(url);
  spawn<() => number>(url) satisfies Thread<number>;
  return spawn<typeof main>(url, { total: new AtomicInt32() });
}

export function spawnStillTakesTheResultsType<T>(): Thread<T> {
  spawn<number | undefined>(url, 5) satisfies Thread<number | undefined>;
  spawn<Mutex>(url) satisfies Thread<Mutex>;
  spawn<T[]>(url) satisfies Thread<T[]>;
  spawn<{ value: T }>(url) satisfies Thread<{ value: T }>;
  spawn<T | undefined>(url) satisfies Thread<T | undefined>;
  spawn<Record<string, T>>(url) satisfies Thread<Record<string, T>>;
  spawn<void>(url) satisfies Thread<void>;
  spawn(url) satisfies Thread<number>;
  return spawn<T>(url, { any: "context" });
}

export function tasksTakeTheirTypesFromTheModule(pool: WorkerPool): void {
  const tasks = pool.tasks<Module>();
  tasks.resize({ width: 1 }, { timeout: 1 }) satisfies Promise<Uint8Array>;
  tasks.ping() satisfies Promise<"pong">;
  // @ts-expect-error The input is wrong.
  tasks.resize({ width: "1" });
  // @ts-expect-error The input is missing.
  tasks.resize();
  // @ts-expect-error It is not a function.
  tasks.version;
}

export function mapTakesItsTypeFromSettled(
  pool: WorkerPool<"i32", "i32">,
  options: { settled?: boolean },
  settled: boolean,
): void {
  type Outcome = PromiseSettledResult<number>;
  pool.map([1], { settled: true }) satisfies AsyncIterable<Outcome>;
  pool.map([1], { settled: false }) satisfies AsyncIterable<number>;
  pool.map([1], { settled: undefined }) satisfies AsyncIterable<number>;
  pool.map([1], { ordered: false }) satisfies AsyncIterable<number>;
  pool.map([1], options) satisfies AsyncIterable<number | Outcome>;
  // @ts-expect-error It may give outcomes.
  pool.map([1], { settled }) satisfies AsyncIterable<number>;
}

export function theDefaultTypesStillAgreeWithJson(): WorkerPool {
  const options: WorkerPoolOptions = { input: "json" };
  const pool = new WorkerPool(url, options), plain = new WorkerPool(url);
  pool satisfies WorkerPool<"json", "json">;
  plain satisfies WorkerPool<"json", "json">;
  return new WorkerPool(url, { input: "json", output: "json" });
}
