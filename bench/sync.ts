import type { Suite } from "./harness/comparison.ts";
import { atomics } from "./sync/atomics.ts";
import { locks } from "./sync/locks.ts";
import { meters } from "./sync/meters.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...atomics, ...locks, ...meters],
};

export default suite;
