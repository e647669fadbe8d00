/**
 * `deno task soak`.
 *
 * @module
 */
import { commandFlags, durationText, refuse } from "../command.ts";
import { runArgs } from "../testing.ts";
import { runWithPauses } from "./pauses.ts";
import { soak } from "./soak.ts";

const USAGE = `Usage: deno task soak [--seconds N] [--steady]

Runs mixed load on the whole library, and fails if anything is lost, doubled,
torn or stuck, or if memory grows.

  --seconds N  run until the first lap that ends after N seconds (60)
  --steady     never pause the process; on Windows it is never paused`;

/** Far beyond what a round takes on one busy core, in milliseconds. */
const STALL_TIMEOUT = 30_000;

/** For the memory check: see memory.ts. */
const V8_FLAGS = "--v8-flags=--expose-gc,--max-semi-space-size=1";

const { seconds = "60", steady } = commandFlags(USAGE, {
  string: ["seconds"],
  boolean: ["steady"],
});
if (!/^\d{1,7}(\.\d+)?$/.test(seconds) || Number(seconds) === 0) {
  refuse(
    `--seconds must be a number above 0 and below 10 million, received ${
      JSON.stringify(seconds)
    }`,
  );
}
if (!steady && Deno.build.os !== "windows") {
  const { code, pauses } = await runWithPauses(
    runArgs(
      "-A",
      V8_FLAGS,
      import.meta.url,
      "--steady",
      `--seconds=${seconds}`,
    ),
  );
  const longest = durationText(Math.max(0, ...pauses)) || "0ms";
  console.log(
    `Pauses of the process: ${pauses.length}, the longest ${longest}.`,
  );
  Deno.exit(code);
}
const workloads = import.meta.resolve("./workloads/mod.ts");
const duration = Number(seconds) * 1000;
Deno.exit(await soak({ workloads, duration, stallTimeout: STALL_TIMEOUT }));
