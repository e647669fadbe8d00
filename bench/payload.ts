// What it costs to pass on real messages, and to create small shared objects.
import type { Suite } from "./harness/comparison.ts";
import { creation } from "./payload/creation.ts";
import { packets } from "./payload/packets.ts";
import { fiveScalars } from "./payload/scalars.ts";
import { values } from "./payload/values.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...packets, fiveScalars, ...values, creation],
};

export default suite;
