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

/** The flags of `deno test` and `deno bench` whose next argument is no path. */
const TEXT_FLAGS = new Set([
  "--conditions",
  "--coverage-threshold",
  "--ext",
  "--filter",
  "--repeats",
  "--reporter",
  "--retry",
  "--seed",
  "--shard",
]);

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

/** An argument of `deno test` or `deno bench`, with its paths from `folder`. */
function withPathsFrom(folder: string, arg: string, previous: string): string {
  // "-" is standard output.
  const absolute = (path: string) =>
    path === "-" ? path : resolve(folder, path);
  if (TEXT_FLAGS.has(previous)) return arg;
  if (previous === "--junit-path") return absolute(arg);
  const [, flag, value] = arg.match(/^(--[\w-]+)=(.+)$/s) ?? [];
  if (flag === "--junit-path" || flag === "--coverage") {
    return `${flag}=${absolute(value)}`;
  }
  if (flag === "--ignore") return `${flag}=${value.split(",").map(absolute)}`;
  // The paths that a task itself gives are from the root, and stay as they are.
  return existsSync(absolute(arg)) ? absolute(arg) : arg;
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
    args: args.filter((arg) => arg !== "--").map((arg, i, all) =>
      withPathsFrom(folder, arg, all[i - 1])
    ),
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
