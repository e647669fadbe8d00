/**
 * A temporary project for the entrants that run on Node, with hotloop's tarball
 * and the peers installed.
 *
 * @module
 */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { ESBUILD, esbuild, install } from "../../_tools/ship/project.ts";
import type { Scratch } from "../../_tools/ship/scratch.ts";

const PEERS = ["piscina@5.4.0", "tinypool@2.2.0"];

/** Fills an empty folder, and gives the path of the entrants' program. */
export async function prepareNode(scratch: Scratch): Promise<string> {
  await install(scratch, ESBUILD, ...PEERS);
  const sources = ["./node_entrant.ts", "./pool_task.ts"]
    .map((path) => fileURLToPath(import.meta.resolve(path)));
  const flags = ["--bundle", "--format=esm", "--platform=node", "--outdir=."];
  await esbuild(
    scratch,
    scratch.root,
    ...sources,
    ...flags,
    "--packages=external",
  );
  return join(scratch.root, "node_entrant.js");
}
