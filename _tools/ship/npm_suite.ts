// The npm tarball, installed as a user would, in Node and in a page.
import { assert, assertEquals } from "@std/assert";
import { join } from "node:path";
import { visit } from "./chromium.ts";
import { ESBUILD, esbuild, writeExamples } from "./examples.ts";
import { pack } from "./pack.ts";
import { run, Scratch } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

/** The error of each check, or `null`. */
type Outcomes = Record<string, string | null>;

const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** No `eval`, no inline script, and only the workers the manual asks for. */
const POLICY = "default-src 'self'; worker-src 'self' blob:";

/** Examples that start a user's module or use an API of Deno's. */
const NEEDS_DENO = /\bDeno\.|\b(spawn|Service|Worker|WorkerPool)[<(]/;

/** A worker has no import map, so a page imports the library by its path. */
function pathOf(specifier: string): string {
  return `/node_modules/${specifier}/mod.js`;
}

function assertPassed(outcomes: Outcomes, atLeast: number): void {
  const failures = Object.entries(outcomes).filter(([, error]) => error);
  assert(failures.length === 0, failures.flat().join("\n"));
  assert(Object.keys(outcomes).length >= atLeast, "Some checks did not run");
}

async function inPage(
  scratch: Scratch,
  headers: Record<string, string>,
  examples: string[] = [],
): Promise<Outcomes> {
  const { promise, resolve } = Promise.withResolvers<Outcomes>();
  await using site = serve(async (path, request) => {
    if (path !== "/outcomes") return fileResponse(scratch.root, path, headers);
    resolve(await request.json());
    return new Response();
  });
  const query = examples.map((path) => `example=${path}`).join("&");
  const profile = Deno.makeTempDirSync({ dir: scratch.root });
  return await visit(
    `${site.url}/portable/index.html?${query}`,
    profile,
    promise,
  );
}

Deno.test("the npm tarball", async (t) => {
  using scratch = new Scratch();
  const { root } = scratch;
  const install = ["npm", "install", "--no-audit", "--no-fund"];
  Deno.writeTextFileSync(join(root, "package.json"), '{ "type": "module" }');
  // Offline, since it must depend on nothing.
  await run([...install, "--offline", await pack(root)], { cwd: root });
  await run([...install, "--prefer-offline", ESBUILD], { cwd: root });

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
