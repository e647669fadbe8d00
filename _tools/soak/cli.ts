/**
 * `deno task soak`.
 *
 * @module
 */
import { commandFlags, refuse } from "../command.ts";
import { soak } from "./soak.ts";

const USAGE = `Usage: deno task soak [--seconds N]

Runs mixed load on the whole library, and fails if anything is lost, doubled,
torn or stuck, or if memory grows.

  --seconds N  run until the first lap that ends after N seconds (60)`;

/** Far beyond what a round takes on one busy core, in milliseconds. */
const STALL_TIMEOUT = 30_000;

const { seconds = "60" } = commandFlags(USAGE, { string: ["seconds"] });
if (!/^\d{1,7}(\.\d+)?$/.test(seconds) || Number(seconds) === 0) {
  refuse(
    `--seconds must be a number above 0 and below 10 million, received ${
      JSON.stringify(seconds)
    }`,
  );
}
const workloads = import.meta.resolve("./workloads/mod.ts");
const duration = Number(seconds) * 1000;
Deno.exit(await soak({ workloads, duration, stallTimeout: STALL_TIMEOUT }));
