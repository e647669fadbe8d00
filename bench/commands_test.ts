import { assert, assertEquals } from "@std/assert";
import { fileURLToPath } from "node:url";
import { runDeno, test } from "../_tools/testing.ts";
import { SUITES } from "./commands.ts";
import type { Results } from "./report/results.ts";

const CLI = fileURLToPath(new URL("cli.ts", import.meta.url));

// More than a ring holds, and not a multiple of any batch.
const QUICK = ["--iterations=4099", "--warmup=1", "--count=1", "--json"];

for (const command of Object.keys(SUITES)) {
  test(`every case of ${command} gets its result right`, async () => {
    const { code, stdout, stderr } = await runDeno(
      "-A",
      CLI,
      command,
      ...QUICK,
    );
    assertEquals(code, 0, stderr);
    const { comparisons }: Results = JSON.parse(stdout);
    for (const row of comparisons.flatMap(({ cases }) => cases)) {
      assert(row.skipped || row.nsPerOp! > 0, row.name);
      assert(row.skipped || !row.against || row.speedupAgainst, row.name);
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
