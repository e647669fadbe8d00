// Too slow for `deno task test`, so `deno task test:slow` runs it.
import { assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { runDeno, test } from "../testing.ts";

const CLI = fileURLToPath(new URL("cli.ts", import.meta.url));

test("soak: a lap of every workload passes, and prints its counts", async () => {
  const { code, stdout, stderr } = await runDeno(
    "-A",
    "--v8-flags=--expose-gc",
    CLI,
    "--seconds=0.1",
  );
  assertEquals([code, stderr], [0, ""]);
  assertMatch(stdout, /^WorkerPool +2 +[\d,]+ +[\d,]+$/m);
  assertMatch(stdout, /^Mutex, crowd +1 /m);
  assertMatch(stdout, /^Passed/m);
});
