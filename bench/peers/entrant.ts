/**
 * An entrant in a process of its own. Run as a program, this is that process:
 * it sets up, warms up, prints a line, and then answers each line of its input
 * with a sample in JSON. Between samples all its threads sleep.
 *
 * @module
 */
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { warmUpByTime } from "../harness/warm_up.ts";
import { type Trial, WEIGHING, WEIGHING_FLAGS } from "./trial.ts";

/** What is measured: nanoseconds or bytes an operation, or latencies. */
export type Metric = "ns" | "bytes" | "p50" | "p99";

export type Sample = Partial<Record<Metric, number>>;

/** A module of `entrants/`, its function that gives a trial, and arguments. */
export type Setup = [module: string, name: string, ...args: unknown[]];

/** In milliseconds. Long enough to download a peer. */
const TRIAL_TIMEOUT = 60_000;

/** The parent's end. */
export class EntrantProcess {
  readonly #child;
  readonly #lines: AsyncIterator<string>;

  /** Starts the process. Wait for {@link EntrantProcess.ready}. */
  constructor(setup: Setup, metric: Metric) {
    const flags = ["-A", "--quiet", "--no-config", "--node-modules-dir=none"];
    if (metric === "bytes") flags.push(WEIGHING_FLAGS);
    this.#child = spawn(
      Deno.execPath(),
      ["run", ...flags, import.meta.url, metric, JSON.stringify(setup)],
      { stdio: ["pipe", "pipe", "inherit"] },
    );
    // A process that has died is reported by the read that follows.
    this.#child.stdin.on("error", () => {});
    this.#lines = createInterface(this.#child.stdout)[Symbol.asyncIterator]();
  }

  async ready(): Promise<void> {
    await this.#read();
  }

  async sample(): Promise<Sample> {
    this.#child.stdin.write("\n");
    return JSON.parse(await this.#read());
  }

  close(): void {
    this.#child.kill();
  }

  async #read(): Promise<string> {
    let fault = "its process failed";
    const timer = setTimeout(() => {
      fault = "it is stuck";
      this.close();
    }, TRIAL_TIMEOUT);
    const { done, value } = await this.#lines.next();
    clearTimeout(timer);
    if (done) throw new Error(fault);
    return value;
  }
}

/** Warms a trial up, and gives a function that takes samples. */
async function sampler(
  trial: Trial,
  metric: Metric,
): Promise<() => Promise<Sample>> {
  // A latency trial is warm already, and knows its own size.
  if (metric === "p50") {
    return async () => {
      const { p50, p99 } = await trial(0);
      return { p50, p99 };
    };
  }
  const run = async (n: number) => (await trial(n)).ms;
  await warmUpByTime(run);
  // Samples follow a sleep, after which code may take a branch it never took,
  // such as a ticker's for missed ticks, and so lose its compiled form.
  await delay(20);
  let n = await warmUpByTime(run);
  if (!WEIGHING) return async () => ({ ns: (await trial(n)).ms * 1e6 / n });
  return async () => {
    for (; n >= 1; n >>= 1) {
      const { bytes } = await trial(n);
      if (bytes >= 0) return { bytes: bytes / n };
    }
    throw new Error("no run was free of garbage collection");
  };
}

if (import.meta.main) {
  const [module, name, ...args]: Setup = JSON.parse(Deno.args[1]);
  const exports = await import(import.meta.resolve(`./entrants/${module}.ts`));
  const trial = await exports[name](...args);
  const sample = await sampler(trial, Deno.args[0] as Metric);
  console.log("ready");
  for await (const _ of createInterface(process.stdin)) {
    console.log(JSON.stringify(await sample()));
  }
  Deno.exit();
}
