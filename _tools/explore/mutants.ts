/**
 * Variants of the library that are broken on purpose, to show that the
 * scenarios can fail.
 *
 * All of them are written into one copy of the source, each behind its own
 * `BROKEN` switch, so that the library is compiled once. The default export
 * has a scenario for each, which turns the switch on.
 *
 * @module
 */
import { MUTATIONS } from "./mutations.ts";
import type { Scenario } from "./scenario.ts";
import scenarios from "./scenarios/mod.ts";

export { library } from "./scenarios/mod.ts";

export default MUTATIONS.map(({ name, caughtBy }): Scenario => {
  const scenario = scenarios.find((scenario) => scenario.name === caughtBy);
  if (!scenario) throw new Error(`No scenario is called "${caughtBy}"`);
  const threads: Scenario["threads"] = {};
  for (const [thread, body] of Object.entries(scenario.threads)) {
    threads[thread] = (shared) => {
      Reflect.set(globalThis, "mutant", name);
      return body(shared);
    };
  }
  return { ...scenario, name, threads };
});
