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
    match(await failure(() => new hotloop.Mutex()), /SharedArrayBuffer/);
  },
};

const paths = new URLSearchParams(location.search).getAll("example");
const outcomes = crossOriginIsolated
  ? await runAll(checks, mainThreadChecks, examples(paths))
  : await runAll(withoutIsolation);
await send(outcomes);
