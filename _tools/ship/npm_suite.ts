// The npm tarball, installed as a user would, in each runtime and bundler.
import { bundleSteps } from "./bundle_steps.ts";
import { killSteps } from "./kill_steps.ts";
import { pageSteps } from "./page_steps.ts";
import { install, TOOLS } from "./project.ts";
import { Scratch } from "./scratch.ts";
import { serverSteps } from "./server_steps.ts";
import { workerSteps } from "./worker_steps.ts";

Deno.test("the npm tarball", async (t) => {
  using scratch = new Scratch();
  await install(scratch, ...TOOLS);
  for (
    const steps of [serverSteps, bundleSteps, workerSteps, pageSteps, killSteps]
  ) {
    await steps(t, scratch);
  }
});
