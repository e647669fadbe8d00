/**
 * Runs tests in the copy. A file's process serves one variant after another. A
 * variant can leave it in any state, so a failure counts only if the real code
 * then passes, and the variant fails again.
 *
 * @module
 */
import { type Check, deadlineOf, type Failure, type Runner } from "./check.ts";
import type { Copy } from "./copy.ts";
import { kill, startDeno } from "./process.ts";
import { Server } from "./server.ts";
import { NONE, SURVEY } from "./switch.ts";
import { hash } from "./variant.ts";

/** Milliseconds for a file's survey. Tests that come later are not used. */
const SURVEY_DEADLINE = 16_000;

/** Milliseconds that a process has to load its file. */
const START_TIME = 10_000;

/** How many processes are kept. Each takes some 100 MB. */
const MAX_SERVERS = 40;

type Outcome = "passed" | "failed" | "hung";

/** The tests of the copy. */
export class TestRunner implements Runner {
  readonly #copy: Copy;
  /** By file, from the one that has been unused for longest. */
  readonly #servers = new Map<string, Server>();

  constructor(copy: Copy) {
    this.#copy = copy;
  }

  /** Runs every test of `file` on the real code, and gives those that pass. */
  async survey(file: string): Promise<Check[]> {
    this.#copy.order({ variant: SURVEY });
    const preload = `--preload=${this.#copy.tool("test_logger.ts")}`;
    const child = startDeno(this.#copy, ["test", preload, file], "null");
    const timer = setTimeout(() => kill(child), SURVEY_DEADLINE);
    await child.status;
    clearTimeout(timer);
    kill(child);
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
    for (const check of checks) {
      if (await this.#outcome(check, variant) === "passed") continue;
      if (await this.#isSound(check)) {
        const outcome = await this.#outcome(check, variant);
        if (outcome !== "passed") return { check, hung: outcome === "hung" };
      }
    }
  }

  /** Ends the processes. The next use starts others. */
  stop(): void {
    for (const file of this.#servers.keys()) this.#stop(file);
  }

  /** Whether the real code passes, if need be in a new process. */
  async #isSound(check: Check): Promise<boolean> {
    const wasUsed = this.#servers.has(check.file);
    if (await this.#outcome(check, NONE) === "passed") return true;
    this.#stop(check.file);
    if (!wasUsed || await this.#outcome(check, NONE) !== "passed") return false;
    // It passes only once in a process, or the variant has spoilt the last one.
    this.#stop(check.file);
    return true;
  }

  async #outcome(check: Check, variant: number): Promise<Outcome> {
    const server = await this.#serverOf(check.file);
    this.#copy.order({ variant });
    const start = performance.now(), deadline = deadlineOf(check);
    const passed = await server.ask<boolean>(check.name, deadline);
    if (passed !== undefined) return passed ? "passed" : "failed";
    this.#stop(check.file);
    return performance.now() - start >= deadline ? "hung" : "failed";
  }

  async #serverOf(file: string): Promise<Server> {
    const servers = this.#servers;
    let server = servers.get(file);
    if (server === undefined) {
      if (servers.size === MAX_SERVERS) {
        this.#stop(servers.keys().next().value!);
      }
      this.#copy.order({ variant: NONE });
      server = new Server(this.#copy, "test_process.ts", file);
      await server.read(START_TIME);
    }
    // The one that was used last goes to the end.
    servers.delete(file);
    servers.set(file, server);
    return server;
  }

  #stop(file: string): void {
    this.#servers.get(file)?.stop();
    this.#servers.delete(file);
  }
}
