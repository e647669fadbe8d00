import {
  type Case,
  casesOf,
  type Comparison,
  type Suite,
} from "./comparison.ts";
import { LocalRunner } from "./local_runner.ts";
import { runTrial } from "./runner.ts";
import { Stage, whySkipped } from "./stage.ts";
import { warmUpByTime } from "./warm_up.ts";

/** The stage of the group that is running. Deno runs one at a time. */
let current: Stage | undefined;

/**
 * `deno bench --filter` looks only at a benchmark's name, and not at its file or
 * its group. So the name has the command, the comparison and the case.
 */
export function benchName(
  url: string,
  { name, subject }: Comparison,
  way: Case,
): string {
  const command = url.replace(/^.*\/|\.\w+$/g, "");
  return [...new Set([command, subject ?? name, name, way.name])].join("/");
}

/** Makes each comparison of a suite a `Deno.bench` group. */
export function register({ url, comparisons }: Suite): void {
  addEventListener("unload", () => current?.close());
  for (const comparison of comparisons) {
    const { name, operations, note } = comparison;
    const stage = new Stage(url, comparison, () => new LocalRunner());
    for (const subject of casesOf(comparison)) {
      let warm = false;
      Deno.bench({
        name: benchName(url, comparison, subject),
        group: `${name}, ${
          operations.toLocaleString("en")
        } operations. ${note}`,
        baseline: subject === comparison.baseline,
        ignore: whySkipped(subject) !== undefined,
        // Few iterations, since a slow baseline takes a second for each.
        n: 5,
        warmup: 1,
        async fn(timer) {
          if (current !== stage) current?.close();
          current = stage;
          const runner = stage.runnerOf(subject), id = stage.idOf(subject);
          if (!warm) {
            await warmUpByTime(async (n) =>
              (await runTrial(runner, id, n)).elapsed
            );
          }
          warm = true;
          await runner.prepare(id, operations);
          timer.start();
          await runner.measure();
          timer.end();
          await runner.finish();
        },
      });
    }
  }
}
