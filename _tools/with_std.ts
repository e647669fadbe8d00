/**
 * Runs `deno <subcommand> ...` with the real @std if JSR can be reached, and
 * with the stand-ins in `std/` if not. It cannot import @std itself.
 *
 * Otherwise it keeps out of the way: paths are from the folder in which the user
 * typed `deno task`, and a signal reaches the command.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

const PROBE_TIMEOUT = 15_000;

/** On Windows the console sends Ctrl-C to the command, and nothing else can. */
const FORWARDED: Deno.Signal[] = Deno.build.os === "windows"
  ? []
  : ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"];

function local(path: string): string {
  return fileURLToPath(new URL(path, import.meta.url));
}

async function stdResolves(): Promise<boolean> {
  const probe = new Deno.Command(Deno.execPath(), {
    args: ["run", "--config", local("../deno.json"), local("std/probe.ts")],
    signal: AbortSignal.timeout(PROBE_TIMEOUT),
  });
  return (await probe.output()).success;
}

/** How to run a task that was started from `folder`. */
function commandFrom(folder: string, subcommand: string, args: string[]) {
  if (subcommand === "run") {
    // The program runs in the user's folder. Only its own path is the task's.
    const at = args.findIndex((arg) => !arg.startsWith("-"));
    const config = `--config=${local("../deno.json")}`;
    return { cwd: folder, args: [config, ...args.with(at, resolve(args[at]))] };
  }
  if (subcommand === "check") return { args };
  // Tests and benchmarks run in the root. They take no arguments of their own, so
  // a "--" is npm's, and would hide the flags that follow it.
  return {
    args: args.filter((arg) => arg !== "--").map((arg, i, all) => {
      const path = resolve(folder, arg);
      return all[i - 1] !== "--filter" && existsSync(path) ? path : arg;
    }),
  };
}

const [subcommand, ...rest] = Deno.args;
const { cwd, args } = commandFrom(
  Deno.env.get("INIT_CWD") ?? Deno.cwd(),
  subcommand,
  rest,
);
// `deno task` keeps a value that it inherits, which would mislead a nested one.
Deno.env.delete("INIT_CWD");
const env: Record<string, string> = {};
if (!await stdResolves()) {
  console.error("JSR is out of reach: using the stand-ins for @std.");
  // Tests that start Deno themselves pass this map on.
  env.HOTLOOP_IMPORT_MAP = local("std/import_map.json");
  args.unshift(`--import-map=${env.HOTLOOP_IMPORT_MAP}`);
}

const child = new Deno.Command(Deno.execPath(), {
  args: [subcommand, ...args],
  cwd,
  env,
}).spawn();
// The command decides what a signal means, and this ends when it does.
if (FORWARDED.length === 0) Deno.addSignalListener("SIGINT", () => {});
for (const signal of FORWARDED) {
  Deno.addSignalListener(signal, () => {
    try {
      child.kill(signal);
    } catch {
      // It has just ended.
    }
  });
}
Deno.exit((await child.status).code);
