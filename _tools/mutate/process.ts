/**
 * Runs Deno in the copy. A variant can leave a thread spinning where nothing
 * interrupts it, or a test's own child, so the whole process group is killed.
 *
 * @module
 */
import type { Copy } from "./copy.ts";

const running = new Set<Deno.ChildProcess>();

/** Starts `deno subcommand ...args` with the import map of this process. */
export function startDeno(
  copy: Copy,
  [subcommand, ...args]: string[],
  stdio: "piped" | "null",
): Deno.ChildProcess {
  const map = Deno.env.get("HOTLOOP_IMPORT_MAP");
  const imports = map ? [`--import-map=${map}`] : [];
  const child = new Deno.Command(Deno.execPath(), {
    args: [subcommand!, "-A", "--no-check", ...imports, ...args],
    cwd: copy.root,
    detached: true,
    stdin: stdio,
    stdout: stdio,
    stderr: "null",
  }).spawn();
  child.ref();
  running.add(child);
  return child;
}

/** Ends `child` and all that it started. */
export function kill(child: Deno.ChildProcess): void {
  if (!running.delete(child)) return;
  try {
    Deno.kill(Deno.build.os === "windows" ? child.pid : -child.pid, "SIGKILL");
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Ends every process that is still running. */
export function killAll(): void {
  running.forEach(kill);
}
