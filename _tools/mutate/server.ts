/**
 * A process in the copy that answers one line of JSON after another. Starting one
 * takes far longer than most checks do.
 *
 * @module
 */
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import type { Copy } from "./copy.ts";
import { kill, startDeno } from "./process.ts";
import { ANSWER } from "./switch.ts";

/** A running explorer_process.ts or test_process.ts. */
export class Server {
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #output: AsyncIterator<string>;

  constructor(copy: Copy, tool: string, ...args: string[]) {
    this.#child = startDeno(copy, ["run", copy.tool(tool), ...args], "piped");
    this.#input = this.#child.stdin.getWriter();
    const lines = createInterface(Readable.from(this.#child.stdout));
    this.#output = lines[Symbol.asyncIterator]();
  }

  /** Its next answer, or `undefined` if it ends or is killed at the deadline. */
  async read<T>(deadline: number): Promise<T | undefined> {
    const timer = setTimeout(() => this.stop(), deadline);
    let line = await this.#output.next();
    // A test may print too.
    while (!line.done && !line.value.startsWith(ANSWER)) {
      line = await this.#output.next();
    }
    clearTimeout(timer);
    return line.done ? undefined : JSON.parse(line.value.slice(ANSWER.length));
  }

  /** Sends a request, and reads its answer. */
  ask<T>(request: unknown, deadline: number): Promise<T | undefined> {
    const line = `${JSON.stringify(request)}\n`;
    // If it has ended, `read` says so.
    this.#input.write(new TextEncoder().encode(line)).catch(() => {});
    return this.read(deadline);
  }

  stop(): void {
    kill(this.#child);
  }
}
