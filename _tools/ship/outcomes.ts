/**
 * The outcomes of the checks that run in another runtime or in a page.
 *
 * @module
 */
import { assert } from "@std/assert";
import { visit } from "./chromium.ts";
import type { Scratch } from "./scratch.ts";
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

/** Opens a page, which posts its outcomes to the address in its query. */
export async function outcomesOfPage(
  scratch: Scratch,
  page: URL,
): Promise<Outcomes> {
  const { promise, resolve } = Promise.withResolvers<Outcomes>();
  await using collector = serve(async (_, request) => {
    resolve(await request.json());
    const headers = { "access-control-allow-origin": "*" };
    return new Response(null, { headers });
  });
  page.searchParams.set("report", collector.url);
  const profile = Deno.makeTempDirSync({ dir: scratch.root });
  return await visit(page.href, profile, promise);
}
