/**
 * The tarball in Chromium and Firefox, served as it is.
 *
 * @module
 */
import { type Browser, CHROMIUM, firefox } from "./browser.ts";
import {
  NEEDS_A_HOST,
  NEEDS_DENO,
  writeExampleIndex,
  writeExamples,
} from "./examples.ts";
import { assertPassed, ISOLATED, outcomesOfPage } from "./outcomes.ts";
import type { Scratch } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

/** No `eval`, no inline script, and only the workers the manual asks for. */
const POLICY =
  "default-src 'self'; worker-src 'self' blob:; connect-src http://127.0.0.1:*";

/** A worker has no import map, so a page imports the library by its path. */
function pathOf(specifier: string): string {
  return `/node_modules/${specifier}/mod.js`;
}

export async function pageSteps(
  t: Deno.TestContext,
  scratch: Scratch,
): Promise<void> {
  const cwd = scratch.program("portable", pathOf("@hotloop/hotloop"));

  /** Opens a page that is served with these headers, and runs `atLeast` checks. */
  async function check(
    browser: Browser,
    headers: Record<string, string>,
    query: string[][],
    atLeast: number,
  ): Promise<void> {
    await using site = serve((path) =>
      fileResponse(scratch.root, path, headers)
    );
    const url = new URL(
      `portable/index.html?${new URLSearchParams(query)}`,
      site.url,
    );
    assertPassed(await outcomesOfPage(scratch, url, browser), atLeast);
  }

  const examples = (await writeExamples(scratch, cwd, NEEDS_DENO, pathOf))
    .map((path) => ["example", path]);

  await t.step(
    "runs in Chromium, as do the examples",
    () => check(CHROMIUM, ISOLATED, examples, 60),
  );

  await t.step(
    "runs in Firefox, as do the examples",
    () => check(firefox(), ISOLATED, examples, 60),
  );

  await t.step("runs in a Firefox with no waitAsync", () => {
    const browser = firefox({ "javascript.options.atomics_wait_async": false });
    return check(browser, ISOLATED, [["lacks", "waitAsync"]], 10);
  });

  await t.step(
    "runs under a strict content security policy",
    () =>
      check(
        CHROMIUM,
        { ...ISOLATED, "content-security-policy": POLICY },
        [],
        10,
      ),
  );

  await t.step(
    "loads in a page that is not isolated",
    () => check(CHROMIUM, {}, [], 1),
  );

  await t.step("runs in an AudioWorklet, as do the examples", async () => {
    const paths = await writeExamples(scratch, cwd, NEEDS_A_HOST, pathOf);
    await writeExampleIndex(scratch, cwd, paths);
    await check(CHROMIUM, ISOLATED, [["audio", ""]], 50);
  });
}
