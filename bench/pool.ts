import type { Suite } from "./harness/comparison.ts";
import { lookups } from "./pool/lookups.ts";
import { tasks } from "./pool/tasks.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...tasks, lookups],
};

export default suite;
