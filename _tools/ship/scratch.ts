/**
 * A temporary folder outside the checkout, and commands that run in it.
 *
 * @module
 */
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Exit } from "../testing.ts";

/** The checkout. */
export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

/** Long enough for a loaded machine: only a hang reaches it. */
export const DEADLINE = 300_000;

/** Where and how a command runs. */
export interface RunOptions {
  cwd: string;
  env?: Record<string, string>;
}

/** Runs a command to its end. `"deno"` is the Deno that runs this. */
export async function attempt(
  [command, ...args]: string[],
  { cwd, env }: RunOptions,
): Promise<Exit> {
  if (command === "deno") command = Deno.execPath();
  // On Windows npm is a batch file.
  if (command === "npm" && process.platform === "win32") command = "npm.cmd";
  const { code, stdout, stderr } = await new Deno.Command(command, {
    args,
    cwd,
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
    signal: AbortSignal.timeout(DEADLINE),
  }).output();
  const decoder = new TextDecoder();
  return {
    code,
    stdout: decoder.decode(stdout),
    stderr: decoder.decode(stderr),
  };
}

/** As {@link attempt}, but a command that fails throws. */
export async function run(line: string[], options: RunOptions): Promise<Exit> {
  const exit = await attempt(line, options);
  if (exit.code === 0) return exit;
  throw new Error(
    `${line.join(" ")} ended with ${exit.code}:\n${exit.stdout}${exit.stderr}`,
  );
}

/** Starts a server that prints its URL, and stops it on disposal. */
export async function startServer(
  [command, ...args]: string[],
  cwd: string,
): Promise<{ url: string } & AsyncDisposable> {
  const signal = AbortSignal.timeout(DEADLINE);
  const server = new Deno.Command(command, {
    args,
    cwd,
    signal,
    stdout: "piped",
  }).spawn();
  const output = server.stdout.getReader();
  return {
    url: new TextDecoder().decode((await output.read()).value).trim(),
    async [Symbol.asyncDispose]() {
      server.kill();
      await Promise.all([output.cancel(), server.status]);
    },
  };
}

/** A new folder, deleted on disposal. */
export class Scratch implements Disposable {
  /** The real path: on macOS the temporary folder is behind a link. */
  readonly root: string = Deno.realPathSync(
    Deno.makeTempDirSync({ prefix: "hotloop-ship-" }),
  );

  /** Makes a folder inside this one. */
  folder(...names: string[]): string {
    const path = join(this.root, ...names);
    Deno.mkdirSync(path, { recursive: true });
    return path;
  }

  /** Copies the checkout as it is now, committed or not. */
  checkout(): string {
    const copy = this.folder("checkout");
    cpSync(ROOT, copy, {
      recursive: true,
      filter: (path) => ![".git", "node_modules"].includes(basename(path)),
    });
    return copy;
  }

  /** Copies a program from beside this file, importing hotloop as `library`. */
  program(name: string, library = "@hotloop/hotloop"): string {
    const from = join(ROOT, "_tools", "ship", name), to = this.folder(name);
    for (const file of Deno.readDirSync(from)) {
      Deno.writeTextFileSync(
        join(to, file.name),
        Deno.readTextFileSync(join(from, file.name))
          .replaceAll('"@hotloop/hotloop"', JSON.stringify(library)),
      );
    }
    return to;
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.root, { recursive: true });
  }
}
