/**
 * A pool's workers are terminated at random, on Node, where that stops a thread
 * wherever it is. The variable HOTLOOP_KILLS says how often.
 *
 * @module
 */
import { assertEquals } from "@std/assert";
import { esbuild } from "./project.ts";
import type { Scratch } from "./scratch.ts";

export async function killSteps(
  t: Deno.TestContext,
  scratch: Scratch,
): Promise<void> {
  const kills = Number(Deno.env.get("HOTLOOP_KILLS") ?? 60);
  await t.step(`${kills} workers are killed under a mixed load`, async () => {
    const cwd = scratch.program("kills");
    // A worker that is one file starts several times as fast.
    const flags = ["--bundle", "--minify", "--format=esm", "--platform=node"];
    await esbuild(
      scratch,
      cwd,
      ...flags,
      "main.js",
      "worker.js",
      "--outdir=out",
    );
    // It has a deadline of its own for each round.
    const { code, stdout } = await new Deno.Command("node", {
      args: ["out/main.js", String(kills)],
      cwd,
      stderr: "inherit",
    }).output();
    const summary = new TextDecoder().decode(stdout);
    console.log(summary);
    assertEquals([code, JSON.parse(summary || "{}").kills], [0, kills]);
  });
}
