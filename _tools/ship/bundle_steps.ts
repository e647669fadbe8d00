/**
 * Minified bundles of the tarball: they hold only what a program uses, and run.
 *
 * @module
 */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { NEEDS_DENO, writeExamples } from "./examples.ts";
import { assertProgramPasses } from "./outcomes.ts";
import { esbuild } from "./project.ts";
import type { Scratch } from "./scratch.ts";

/** The most bytes that a bundle of one export may take. */
const MAX_BYTES = {
  now: 500,
  AtomicInt32: 12_000,
  AtomicCanceler: 31_500,
  Mutex: 35_000,
  RingBuffer: 78_000,
};

const FLAGS = ["--bundle", "--minify", "--format=esm", "--external:node:*"];

export async function bundleSteps(
  t: Deno.TestContext,
  scratch: Scratch,
): Promise<void> {
  await t.step("bundles to little more than a program uses", async () => {
    const cwd = scratch.folder("sizes"), names = Object.keys(MAX_BYTES);
    for (const name of names) {
      Deno.writeTextFileSync(
        join(cwd, `${name}.js`),
        `export { ${name} } from "@hotloop/hotloop";`,
      );
    }
    await esbuild(scratch, cwd, "*.js", "--outdir=out", ...FLAGS);
    const excess = Object.entries(MAX_BYTES).flatMap(([name, most]) => {
      const { size } = Deno.statSync(join(cwd, "out", `${name}.js`));
      return size > most
        ? `${name} takes ${size} bytes, and may take ${most}`
        : [];
    });
    assertEquals(excess, []);
  });

  // Each example uses a few exports, and between them they use all.
  await t.step("runs from bundles, one for each example", async () => {
    const cwd = scratch.program("portable");
    const examples = await writeExamples(scratch, cwd, NEEDS_DENO);
    await esbuild(
      scratch,
      cwd,
      "bundled.js",
      "jobs.js",
      ...examples,
      "--outdir=out",
      ...FLAGS,
    );
    await assertProgramPasses(["node", "out/bundled.js", ...examples], cwd, 60);
  });
}
