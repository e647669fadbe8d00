import { assertAlmostEquals, assertEquals, assertRejects } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import suite from "../testdata/suite.ts";
import { measure } from "./measure.ts";
import { whyNotPinned } from "./pinned_runner.ts";

function run(name: string, iterations = 7) {
  const comparison = suite.comparisons.find((c) => c.name === name)!;
  return measure(suite.url, comparison, { count: 3, iterations, warmup: 0 });
}

test("measure reuses a comparison's workers for all of its trials", async () => {
  const { cases } = await run("reuse");
  assertEquals(cases.map((c) => [c.operations, c.samples.length]), [
    [7, 3],
    [7, 3],
  ]);
  assertEquals(cases[0].speedup, 1);
});

test("measure gives a case its own worker, and says why it skips", async () => {
  const { cases } = await run("places");
  assertEquals(cases.map((c) => c.samples.length), [3, 3, 0]);
  assertEquals(cases[2].skipped, "not today");
});

test("measure runs a pinned case on one core, or says why not", async () => {
  const { cases: [{ skipped, samples }] } = await run("pinned");
  assertEquals(skipped, whyNotPinned());
  assertEquals(samples.length, skipped ? 0 : 3);
});

test("measure counts the bytes that a case and its partners allocate", async () => {
  const { cases } = await run("allocation", 20_000);
  // An array takes 800 bytes for its doubles, and some 50 besides. V8
  // counts up to a tenth more while its heap grows. It also counts in lumps, so
  // even an empty case shows up to half a megabyte: 25 bytes an operation here.
  for (const [arrays, { bytesPerOp }] of cases.entries()) {
    assertAlmostEquals(bytesPerOp!, arrays * 900, 100 + arrays * 100);
  }
});

test("measure fails with the name of the case and the cause", async () => {
  const causes = {
    wrong: "its result was 1, and should be 2",
    untimed: "it never called trial.time()",
    throwEarly: "throwEarly: before the start",
    throwLate: "throwLate: after the start",
    neverStart: "neverStart: it never called start()",
  };
  await Promise.all(
    Object.entries(causes).map(([name, cause]) =>
      assertRejects(() => run(name), Error, `${name}, case 0: ${cause}`)
    ),
  );
});
