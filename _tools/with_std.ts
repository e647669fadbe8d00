/**
 * Runs `deno <subcommand> ...` with the real @std if JSR can be reached, and
 * with the stand-ins in `std/` if not. It cannot import @std itself.
 *
 * @module
 */
import { fileURLToPath } from "node:url";

const PROBE_TIMEOUT = 15_000;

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

const [subcommand, ...rest] = Deno.args;
const args = [subcommand];
const env: Record<string, string> = {};
if (!await stdResolves()) {
  console.error("JSR is out of reach: using the stand-ins for @std.");
  // Tests that start Deno themselves pass this map on.
  env.HOTLOOP_IMPORT_MAP = local("std/import_map.json");
  args.push(`--import-map=${env.HOTLOOP_IMPORT_MAP}`);
}

// The terminal sends Ctrl-C to the child too, which decides what it means.
Deno.addSignalListener("SIGINT", () => {});
const { code } = await new Deno.Command(Deno.execPath(), {
  args: [...args, ...rest],
  env,
}).spawn().status;
Deno.exit(code);
