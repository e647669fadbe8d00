/**
 * The test harness: deadlines, real workers and whole processes.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import type * as hotloop from "../mod.ts";

/** Long enough for a loaded machine: only a hang reaches it. */
const DEADLINE = 60_000;

/** The library's URL, for code that a test runs elsewhere. */
export const LIBRARY: string = new URL("../mod.ts", import.meta.url).href;

/** `Deno.test` with a deadline, which also interrupts a parked thread. */
export function test(name: string, fn: () => void | Promise<void>): void {
  Deno.test({ name, fn, timeout: DEADLINE });
}

/**
 * A function run from its source text. It can use only its arguments, and what
 * it imports itself with `await import(...)`.
 */
export type Body<A extends unknown[], R> = (
  library: typeof hotloop,
  ...args: A
) => R | Promise<R>;

/** A running {@link Body}. */
export interface Thread<R> {
  worker: Worker;
  result: Promise<R>;
}

const idle: Worker[] = [];

function newWorker(): Worker {
  return new Worker(new URL("testing_worker.ts", import.meta.url), {
    type: "module",
  });
}

function runOn<A extends unknown[], R>(
  worker: Worker,
  body: Body<A, R>,
  args: A,
): Promise<R> {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) =>
      "error" in data ? reject(data.error) : resolve(data.value);
    worker.onerror = (event) => {
      event.preventDefault();
      reject(new Error(event.message));
    };
    worker.postMessage({ source: String(body), args });
  });
}

/**
 * Starts `body(library, ...args)` in a real worker at once, so the caller may
 * block next. Workers are reused, since starting one takes most of a test.
 */
export async function inWorker<A extends unknown[], R>(
  body: Body<A, R>,
  ...args: A
): Promise<R> {
  const worker = idle.pop() ?? newWorker();
  const value = await runOn(worker, body, args);
  idle.push(worker);
  return value;
}

/** Like {@link inWorker} on a new worker, which the caller terminates. */
export function startWorker<A extends unknown[], R>(
  body: Body<A, R>,
  ...args: A
): Thread<R> {
  const worker = newWorker();
  return { worker, result: runOn(worker, body, args) };
}

/** How a process ended. */
export interface Exit {
  code: number;
  stdout: string;
  stderr: string;
}

/** The arguments of `deno run`, with the import map this test run uses. */
export function runArgs(...args: string[]): string[] {
  const map = Deno.env.get("HOTLOOP_IMPORT_MAP");
  const config = fileURLToPath(new URL("../deno.json", import.meta.url));
  const imports = map ? [`--import-map=${map}`] : [];
  return ["run", "--no-prompt", `--config=${config}`, ...imports, ...args];
}

/**
 * An argument of `deno run`, or environment variables for the process. A test
 * must not use `Deno.env.set`, which also changes the tests that run beside it.
 */
export type RunArgument = string | Record<string, string>;

/** Runs `deno run ...args` to its end. */
export async function runDeno(...args: RunArgument[]): Promise<Exit> {
  const variables = args.filter((arg) => typeof arg !== "string");
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: runArgs(...args.filter((arg) => typeof arg === "string")),
    env: Object.assign({ NO_COLOR: "1" }, ...variables),
    signal: AbortSignal.timeout(DEADLINE - 1000),
  }).output();
  const decoder = new TextDecoder();
  return {
    code,
    stdout: decoder.decode(stdout),
    stderr: decoder.decode(stderr),
  };
}

/**
 * Runs `body(library)` as the main module of a process with these Deno flags,
 * and gives what it printed. A process that fails or never exits throws.
 */
export async function inProcess(
  body: Body<[], unknown>,
  ...flags: RunArgument[]
): Promise<string> {
  const file = await Deno.makeTempFile({ suffix: ".mjs" });
  try {
    await Deno.writeTextFile(
      file,
      `import * as library from "${LIBRARY}";\nawait (${body})(library);`,
    );
    const { code, stdout, stderr } = await runDeno(...flags, file);
    if (code !== 0) throw new Error(`Exit code ${code}: ${stdout}${stderr}`);
    return stdout.trim();
  } finally {
    await Deno.remove(file);
  }
}

/** The URL of a module with this source, and with `library` in scope. */
export function moduleUrl(source: string): string {
  const text = `import * as library from "${LIBRARY}";\n${source}`;
  return `data:text/javascript,${encodeURIComponent(text)}`;
}
