import { assertAlmostEquals, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { test } from "../../_tools/testing.ts";
import { lowestP, median, rankTest, spread } from "./statistics.ts";

test("median and spread ignore an outlier", () => {
  assertEquals(median([10, 9, 1000]), 10);
  assertEquals(median([4, 1, 3, 2]), 2.5);
  assertEquals(spread([10, 9, 1000]), 0.1);
});

/** The test by its definition: U for every way to split the samples. */
function bruteForce(a: number[], b: number[]): number {
  const all = [...a, ...b], us: number[] = [];
  const u = (xs: number[], ys: number[]) =>
    xs.flatMap((x) => ys.map((y) => Math.sign(x - y))).reduce((s, t) => s + t);
  for (let bits = 0; bits < 2 ** all.length; bits++) {
    const xs = all.filter((_, i) => bits >> i & 1);
    if (xs.length !== a.length) continue;
    us.push(u(xs, all.filter((_, i) => !(bits >> i & 1))));
  }
  const below = us.filter((other) => other <= u(a, b)).length;
  const above = us.filter((other) => other >= u(a, b)).length;
  return Math.min(1, 2 * Math.min(below, above) / us.length);
}

test("rankTest is exact, with ties too", async () => {
  const samples = fc.array(fc.nat(6), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.property(samples, samples, (a, b) => {
      assertAlmostEquals(rankTest(a, b), bruteForce(a, b), 1e-12);
    }),
    { seed: 1 },
  );
});

test("rankTest changes little where it turns to the normal curve", () => {
  const run = (length: number, from: number) =>
    Array.from({ length }, (_, i) => from + i * 50 / length);
  const exact = rankTest(run(50, 0), run(50, 6.5));
  assertAlmostEquals(rankTest(run(51, 0), run(51, 6.5)), exact, 0.005);
  assertEquals(rankTest(Array(60).fill(1), Array(60).fill(1)), 1);
});

test("lowestP is the p of samples that do not overlap", () => {
  assertAlmostEquals(lowestP(5, 5), 2 / 252, 1e-12);
  assertAlmostEquals(lowestP(2, 3), rankTest([1, 2], [3, 4, 5]), 1e-12);
});
