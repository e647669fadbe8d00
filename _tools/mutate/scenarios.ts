/**
 * The explorer's scenarios, as the copy runs them. The explorer's workers serve
 * one variant after another, so each rereads the order when a scenario starts.
 *
 * @module
 */
import type { Scenario } from "../explore/scenario.ts";
import scenarios from "../explore/scenarios/mod.ts";
import { rereadOrder } from "./switch.ts";

export { library } from "../explore/scenarios/mod.ts";

export default scenarios.map((scenario): Scenario => {
  const { name, setup, threads, check } = scenario;
  return {
    ...scenario,
    // With its source, so that one that has changed counts as new.
    name: [name, setup, ...Object.values(threads), check].join("\n"),
    setup() {
      rereadOrder();
      return setup();
    },
    // A player reads this once for each search, before it attaches to anything.
    get threads() {
      rereadOrder();
      return threads;
    },
  };
});
