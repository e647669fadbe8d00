import { deadline } from "@std/async/deadline";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Metric, Sample, Setup } from "./entrant.ts";
import { WEIGHING_FLAGS } from "./trial.ts";

const PROGRAM = import.meta.resolve("./entrant.ts");

/** In milliseconds. Long enough to download a peer. */
const TRIAL_TIMEOUT = 60_000;

/** An entrant in a process of its own, as the parent sees it. */
export class EntrantProcess {
  readonly #child;
  readonly #lines: AsyncIterator<string>;

  /** Starts the process. Wait for {@link EntrantProcess.ready}. It runs on Node if given that program. */
  constructor(setup: Setup, metric: Metric, nodeProgram?: string) {
    const flags = ["-A", "--quiet", "--no-config", "--node-modules-dir=none"];
    if (metric === "bytes") flags.push(WEIGHING_FLAGS);
    const program = nodeProgram === undefined
      ? ["run", ...flags, PROGRAM]
      : [nodeProgram];
    this.#child = spawn(
      nodeProgram === undefined ? Deno.execPath() : "node",
      [...program, metric, JSON.stringify(setup)],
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
    const { done, value } = await deadline(this.#lines.next(), TRIAL_TIMEOUT)
      .catch((error) => {
        throw error.name === "TimeoutError" ? new Error("it is stuck") : error;
      });
    if (done) throw new Error("its process failed");
    return value;
  }
}
