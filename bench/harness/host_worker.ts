// The worker behind `workerRunner`.
import { AtomicCanceler, type Handle } from "../../cancel/mod.ts";
import { LocalRunner } from "./local_runner.ts";
import { serve } from "./remote.ts";
import type { CaseId } from "./runner.ts";

let runner: LocalRunner;

serve({
  open(failed: Handle<"AtomicCanceler">) {
    runner = new LocalRunner(AtomicCanceler.from(failed));
  },
  prepare: (id: CaseId, n: number) => runner.prepare(id, n),
  measure: () => runner.measure(),
  finish: () => runner.finish(),
});
