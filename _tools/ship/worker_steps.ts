/**
 * spawn, WorkerPool and Service from the tarball, in each runtime and through each
 * bundler. No bundler is given a setting for hotloop.
 *
 * @module
 */
import { join } from "node:path";
import {
  assertPassed,
  assertProgramPasses,
  ISOLATED,
  outcomesOfPage,
} from "./outcomes.ts";
import { esbuild, runtimes, tool } from "./project.ts";
import { run, type Scratch, startServer } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

/** How many checks workers/checks.js makes of each way to start a worker. */
const CHECKS = 8;

export async function workerSteps(
  t: Deno.TestContext,
  scratch: Scratch,
): Promise<void> {
  scratch.program("portable");
  const cwd = scratch.program("workers");

  async function checkPage(folder: string, path: string): Promise<void> {
    await using site = serve((path) => fileResponse(folder, path, ISOLATED));
    assertPassed(
      await outcomesOfPage(scratch, new URL(path, site.url)),
      CHECKS,
    );
  }

  for (const [name, command] of Object.entries(runtimes(scratch))) {
    await t.step(
      `runs workers in ${name}`,
      () => assertProgramPasses([...command, "server.js"], cwd, 2 * CHECKS),
    );
  }

  const bundle = ["--bundle", "--minify", "--format=esm", "exposed.js"];

  await t.step("runs workers through esbuild, in Node", async () => {
    await esbuild(
      scratch,
      cwd,
      ...bundle,
      "server.js",
      "--platform=node",
      "--outdir=node",
    );
    await assertProgramPasses(
      ["node", "node/server.js", "bundled"],
      cwd,
      CHECKS,
    );
  });

  await t.step("runs workers through esbuild, in a page", async () => {
    await esbuild(scratch, cwd, ...bundle, "app.js", "--outdir=page");
    Deno.copyFileSync(join(cwd, "index.html"), join(cwd, "page", "index.html"));
    await checkPage(join(cwd, "page"), "index.html");
  });

  await t.step("runs workers through vite build", async () => {
    await run([tool(scratch, "vite"), "build"], { cwd });
    await checkPage(join(cwd, "dist"), "index.html");
  });

  await t.step("runs workers through vite dev", async () => {
    await using vite = await startServer([
      "node",
      "vite_dev.js",
      JSON.stringify(ISOLATED),
    ], cwd);
    assertPassed(await outcomesOfPage(scratch, new URL(vite.url)), CHECKS);
  });

  await t.step("runs workers in a page, with no bundler", async () => {
    scratch.program("workers", "/node_modules/@hotloop/hotloop/mod.js");
    await checkPage(scratch.root, "workers/index.html?module=tasks.js");
  });
}
