import type { Suite } from "./harness/comparison.ts";
import { blurring } from "./pool/blur.ts";
import { echoes } from "./pool/echoes.ts";
import { lookups } from "./pool/lookups.ts";
import { tasks } from "./pool/tasks.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [...tasks, ...echoes, blurring, lookups],
};

export default suite;
