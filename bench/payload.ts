// What it costs to pass on real messages, and to create small shared objects.
import type { Suite } from "./harness/comparison.ts";
import { creation } from "./payload/creation.ts";
import { packets } from "./payload/packets.ts";
import { fiveScalars } from "./payload/scalars.ts";
import { values } from "./payload/values.ts";

const rings = [...packets, fiveScalars, ...values]
  .map((comparison) => ({ ...comparison, subject: "RingBuffer" }));

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...rings, creation],
};

export default suite;
