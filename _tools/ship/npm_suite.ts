// The npm tarball, installed as a user would, in Node and in a page.
import { assertEquals } from "@std/assert";
import { ESBUILD, esbuild, writeExamples } from "./examples.ts";
import {
  assertPassed,
  ISOLATED,
  type Outcomes,
  outcomesOfPage,
} from "./outcomes.ts";
import { install } from "./pack.ts";
import { run, Scratch } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

/** No `eval`, no inline script, and only the workers the manual asks for. */
const POLICY =
  "default-src 'self'; worker-src 'self' blob:; connect-src http://127.0.0.1:*";

/** Examples that start a user's module or use an API of Deno's. */
const NEEDS_DENO = /\bDeno\.|\b(spawn|Service|Worker|WorkerPool)[<(]/;

/** A worker has no import map, so a page imports the library by its path. */
function pathOf(specifier: string): string {
  return `/node_modules/${specifier}/mod.js`;
}

/** Opens a page of the scratch folder, which is served with these headers. */
async function inPage(
  scratch: Scratch,
  headers: Record<string, string>,
  examples: string[] = [],
): Promise<Outcomes> {
  await using site = serve((path) => fileResponse(scratch.root, path, headers));
  const url = new URL("portable/index.html", site.url);
  for (const path of examples) url.searchParams.append("example", path);
  return await outcomesOfPage(scratch, url);
}

Deno.test("the npm tarball", async (t) => {
  using scratch = new Scratch();
  await install(scratch, ESBUILD);

  await t.step("runs in Node, as do the examples", async () => {
    const cwd = scratch.program("portable");
    const examples = await writeExamples(cwd, NEEDS_DENO);
    const { stdout, stderr } = await run(["node", "node.js", ...examples], {
      cwd,
    });
    assertPassed(JSON.parse(stdout), 60);
    assertEquals(stderr, "");
  });

  await t.step("runs from a minified bundle", async () => {
    const cwd = scratch.program("portable");
    const flags = ["--bundle", "--minify", "--format=esm", "--external:node:*"];
    await esbuild(cwd, "bundled.js", "jobs.js", "--outdir=out", ...flags);
    const { stdout } = await run(["node", "out/bundled.js"], { cwd });
    assertPassed(JSON.parse(stdout), 5);
  });

  const cwd = scratch.program("portable", pathOf("@hotloop/hotloop"));

  await t.step("runs in an isolated page, as do the examples", async () => {
    const examples = await writeExamples(cwd, NEEDS_DENO, pathOf);
    assertPassed(await inPage(scratch, ISOLATED, examples), 60);
  });

  await t.step("runs under a strict content security policy", async () => {
    const headers = { ...ISOLATED, "content-security-policy": POLICY };
    assertPassed(await inPage(scratch, headers), 10);
  });

  await t.step("loads in a page that is not isolated", async () => {
    assertPassed(await inPage(scratch, {}), 1);
  });
});
