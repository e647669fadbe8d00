import type { Suite } from "./harness/comparison.ts";
import { atomics } from "./sync/atomics.ts";
import { locks } from "./sync/locks.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...atomics, ...locks],
};

export default suite;
