// What it costs to pass an item on.
import type { Suite } from "./harness/comparison.ts";
import { manyProducers } from "./queue/many_producers.ts";
import { mixedTypes } from "./queue/mixed_types.ts";
import { oneProducer } from "./queue/one_producer.ts";
import { oneThread } from "./queue/one_thread.ts";

const suite: Suite = {
  url: import.meta.url,
  comparisons: [
    oneThread,
    mixedTypes,
    oneProducer,
    ...[2, 4, 8].map(manyProducers),
  ],
};

export default suite;
