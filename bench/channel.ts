import type { Suite } from "./harness/comparison.ts";
import { kinds } from "./channel/kinds.ts";
import { oneWay } from "./channel/one_way.ts";
import { roundTrip } from "./channel/round_trip.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...oneWay, kinds, roundTrip],
};

export default suite;
