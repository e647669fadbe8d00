// spawn, WorkerPool and Service from the npm tarball, in each runtime and through
// each bundler. No bundler is given a setting for hotloop.
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import { ESBUILD, esbuild } from "./examples.ts";
import { assertPassed, ISOLATED, outcomesOfPage } from "./outcomes.ts";
import { install } from "./pack.ts";
import { DEADLINE, run, Scratch } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

const TOOLS = [ESBUILD, "vite@8.4.4", "bun@1.5.0", "new-node@npm:node@24.9.0"];

/** How many checks workers/checks.js makes of each way to start a worker. */
const CHECKS = 7;

Deno.test("workers from the npm tarball", async (t) => {
  using scratch = new Scratch();
  await install(scratch, ...TOOLS);
  const modules = join(scratch.root, "node_modules");
  scratch.program("portable");
  const cwd = scratch.program("workers");

  /** The program must also exit by itself, and print no error. */
  async function checkProgram(line: string[], ways: number): Promise<void> {
    const { stdout, stderr } = await run(line, { cwd });
    assertPassed(JSON.parse(stdout), ways * CHECKS);
    assertEquals(stderr, "");
  }

  async function checkPage(folder: string, path: string): Promise<void> {
    await using site = serve((path) => fileResponse(folder, path, ISOLATED));
    assertPassed(
      await outcomesOfPage(scratch, new URL(path, site.url)),
      CHECKS,
    );
  }

  const runtimes = {
    "the installed Node": ["node"],
    "Node 24": [join(modules, "new-node", "bin", "node")],
    "Bun": ["npm", "exec", "--no", "--", "bun"],
    "Deno": ["deno", "run", "--quiet", "--allow-read"],
  };
  for (const [name, command] of Object.entries(runtimes)) {
    await t.step(
      `in ${name}`,
      () => checkProgram([...command, "server.js"], 2),
    );
  }

  const bundle = ["--bundle", "--minify", "--format=esm", "exposed.js"];

  await t.step("through esbuild, in Node", async () => {
    await esbuild(
      cwd,
      ...bundle,
      "server.js",
      "--platform=node",
      "--outdir=node",
    );
    await checkProgram(["node", "node/server.js", "bundled"], 1);
  });

  await t.step("through esbuild, in a page", async () => {
    await esbuild(cwd, ...bundle, "app.js", "--outdir=page");
    Deno.copyFileSync(join(cwd, "index.html"), join(cwd, "page", "index.html"));
    await checkPage(join(cwd, "page"), "index.html");
  });

  await t.step("through vite build", async () => {
    await run(["npm", "exec", "--no", "--", "vite", "build"], { cwd });
    await checkPage(join(cwd, "dist"), "index.html");
  });

  await t.step("through vite dev", async () => {
    const vite = new Deno.Command("node", {
      args: ["vite_dev.js", JSON.stringify(ISOLATED)],
      cwd,
      stdout: "piped",
      signal: AbortSignal.timeout(DEADLINE),
    }).spawn();
    const output = vite.stdout.getReader();
    try {
      const url = new TextDecoder().decode((await output.read()).value);
      assertPassed(await outcomesOfPage(scratch, new URL(url)), CHECKS);
    } finally {
      vite.kill();
      await Promise.all([output.cancel(), vite.status]);
    }
  });

  await t.step("in a page, with no bundler", async () => {
    scratch.program("workers", "/node_modules/@hotloop/hotloop/mod.js");
    await checkPage(scratch.root, "workers/index.html?module=tasks.js");
  });
});
