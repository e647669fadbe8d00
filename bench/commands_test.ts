import { assert, assertEquals } from "@std/assert";
import { readdirSync } from "node:fs";
import { importsFrom } from "../_tools/check_imports.ts";
import { test } from "../_tools/testing.ts";
import { SUITES } from "./commands.ts";
import { casesOf, type Comparison } from "./harness/comparison.ts";
import { LocalRunner } from "./harness/local_runner.ts";
import { benchName } from "./harness/register.ts";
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

test("deno bench --filter finds a case by command, comparison or class", async () => {
  const all = [];
  for (const [command, [, load]] of Object.entries(SUITES)) {
    const { url, comparisons } = (await load()).default;
    for (const comparison of comparisons) {
      for (const way of casesOf(comparison)) {
        const name = benchName(url, comparison, way);
        assert(name.startsWith(`${command}/`), name);
        assert(name.includes(comparison.name) && name.includes(way.name), name);
        all.push(name);
      }
    }
  }
  assertEquals(all, [...new Set(all)]);
  assert(all.includes("cancel/AtomicCanceler"));
  assert(all.includes("payload/RingBuffer/a quote/push and pop"));
});

test("the command line's module graph has all that its workers load", () => {
  const imports = importsFrom(new URL("..", import.meta.url), "bench/cli.ts");
  const graph = new Set(imports.map(({ typeOnly, to }) => typeOnly || to));
  const others =
    /^(peers|scaling|testdata|cli\.ts)|(_test|_bench|register)\.ts$/;
  const files = readdirSync(import.meta.dirname!, { recursive: true })
    .map((path) => String(path).replaceAll("\\", "/"))
    .filter((path) => path.endsWith(".ts") && !others.test(path))
    .map((path) => `bench/${path}`).concat("sync/worker/_entry.ts");
  // If one is missing, add it to WORKER_MODULES in commands.ts.
  assertEquals(files.filter((path) => !graph.has(path)), []);
});
