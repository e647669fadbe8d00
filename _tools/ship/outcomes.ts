/**
 * The outcomes of the checks that run in another runtime or in a page.
 *
 * @module
 */
import { assert, assertEquals } from "@std/assert";
import { type Browser, CHROMIUM, visit } from "./browser.ts";
import { run, type Scratch } from "./scratch.ts";
import { serve } from "./site.ts";

/** The error of each check, or `null`. */
export type Outcomes = Record<string, string | null>;

/** The headers that give a page shared memory. */
export const ISOLATED = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

export function assertPassed(outcomes: Outcomes, atLeast: number): void {
  const failures = Object.entries(outcomes).filter(([, error]) => error);
  assert(failures.length === 0, failures.flat().join("\n"));
  assert(Object.keys(outcomes).length >= atLeast, "Some checks did not run");
}

/** Runs a program that prints its outcomes. It must exit by itself, and print no error. */
export async function assertProgramPasses(
  line: string[],
  cwd: string,
  atLeast: number,
): Promise<void> {
  const { stdout, stderr } = await run(line, { cwd });
  assertPassed(JSON.parse(stdout), atLeast);
  assertEquals(stderr, "");
}

/** Opens a page, which posts its outcomes to the address in its query. */
export async function outcomesOfPage(
  scratch: Scratch,
  page: URL,
  browser: Browser = CHROMIUM,
): Promise<Outcomes> {
  const { promise, resolve } = Promise.withResolvers<Outcomes>();
  await using collector = serve(async (_, request) => {
    resolve(await request.json());
    const headers = { "access-control-allow-origin": "*" };
    return new Response(null, { headers });
  });
  page.searchParams.set("report", collector.url);
  return await visit(scratch, browser, page.href, promise);
}
