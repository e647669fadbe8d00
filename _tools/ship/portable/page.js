// Runs the checks in a page, and posts their outcome to its server.
import * as hotloop from "@hotloop/hotloop";
import { equal, failure, match } from "./assert.js";
import { checks, examples } from "./checks.js";
import { mainThreadChecks } from "./main_thread.js";
import { runAll, send } from "./run_all.js";

const withoutIsolation = {
  async "the library loads, and what shares no memory works"() {
    equal(new hotloop.SignalCanceler().done(), false);
    equal(new hotloop.ClockTicker(1e6).tick(), false);
    match(
      await failure(() => new hotloop.Mutex()),
      /^TypeError: Cannot share memory: .* cross-origin isolated$/,
    );
  },
};

async function chooseChecks(query) {
  if (!crossOriginIsolated) return [withoutIsolation];
  if (query.has("audio")) return [(await import("./audio.js")).audioChecks];
  if (query.has("lacks")) equal(Atomics[query.get("lacks")], undefined);
  return [checks, mainThreadChecks, examples(query.getAll("example"))];
}

const groups = await chooseChecks(new URLSearchParams(location.search));
await send(await runAll(...groups));
