/**
 * A histogram, whose samples take no lock unless their bucket is nearly full.
 *
 * @module
 */
import { Histogram } from "../../../mod.ts";
import { expect, scenario } from "./_kit.ts";

/** From this count on, a sample moves its bucket to a wider word. */
const SPILL_AT = 2 ** 29;

/** A histogram of few buckets, with `count` samples of 0. */
function histogramOf(count: number) {
  const histogram = new Histogram({ relativeError: 0.5 });
  const words = new Int32Array(histogram.handle.buffer), empty = words.slice();
  histogram.add(0);
  words[words.findIndex((word, i) => word !== empty[i])] = count;
  return { histogram };
}

export default [
  ...[1, SPILL_AT].map((count) =>
    scenario({
      name: `Histogram: a sample against a reset of ${count}`,
      setup: () => histogramOf(count),
      bound: 1,
      threads: {
        adder: ({ histogram }) => histogram.add(0),
        reader: ({ histogram }) => histogram.reset().count,
      },
      check: ({ histogram }, { reader }) =>
        expect(histogram.snapshot().count + Number(reader), count + 1),
    })
  ),
  scenario({
    name: "Histogram: two resets share the samples",
    setup: () => histogramOf(1),
    threads: {
      a: ({ histogram }) => histogram.reset().count,
      b: ({ histogram }) => histogram.reset().count,
    },
    check: (_, { a, b }) => expect([a, b], [1, 0], [0, 1]),
  }),
];
