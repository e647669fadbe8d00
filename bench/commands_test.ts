import { assert, assertEquals } from "@std/assert";
import { test } from "../_tools/testing.ts";
import { SUITES } from "./commands.ts";
import { casesOf, type Comparison } from "./harness/comparison.ts";
import { LocalRunner } from "./harness/local_runner.ts";
import { runTrial } from "./harness/runner.ts";

/**
 * The least, and more than a ring holds but no multiple of any batch. Where an
 * operation is large, a little more than one iteration of `Deno.bench` has.
 */
function sizesFor({ operations }: Comparison): number[] {
  return [1, Math.min(4099, operations + 3)];
}

for (const [command, [, load]] of Object.entries(SUITES)) {
  test(`every case of ${command} gets its result right`, async () => {
    const { url, comparisons } = (await load()).default;
    // One thread and one crew for all, since starting workers is the slow part.
    const runner = new LocalRunner();
    try {
      for (const comparison of comparisons) {
        const cases = casesOf(comparison);
        for (const { name, against, skip } of cases) {
          assert(!against || cases.some((c) => c.name === against), against);
          if (skip?.()) continue;
          const id = { url, comparison: comparison.name, name };
          for (const n of sizesFor(comparison)) {
            assert((await runTrial(runner, id, n)).elapsed >= 0);
          }
        }
      }
    } finally {
      runner.close();
    }
  });
}

test("saved results can tell all comparisons and cases apart", async () => {
  const names = [];
  for (const [, load] of Object.values(SUITES)) {
    for (
      const { name, baseline, cases } of (await load()).default.comparisons
    ) {
      names.push(name, ...[baseline, ...cases].map((c) => `${name}/${c.name}`));
    }
  }
  assertEquals(names, [...new Set(names)]);
});
