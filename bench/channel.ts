import type { Suite } from "./harness/comparison.ts";
import { oneWay } from "./channel/one_way.ts";
import { roundTrip } from "./channel/round_trip.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...oneWay, roundTrip],
};

export default suite;
