import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { test } from "../../_tools/testing.ts";
import { LineCounter } from "./line_counter.ts";

test("LineCounter counts as wc and grep do, however lines are cut", async () => {
  const unit = fc.constantFrom(..."aaab\n");
  await fc.assert(
    fc.property(
      fc.string({ unit, maxLength: 60, size: "max" }),
      fc.string({ unit, maxLength: 5 }),
      fc.integer({ min: 1, max: 6 }),
      (text, match, size) => {
        const counter = new LineCounter(match);
        const lines = text.match(/.*\n|.+/g) ?? [];
        for (const line of lines) {
          for (let at = 0; at < line.length; at += size) {
            // The piece lies among bytes that must not be searched.
            const piece = line.slice(at, at + size);
            const bytes = new TextEncoder().encode(`ab${piece}ab`);
            counter.add(bytes, 2, 2 + piece.length);
          }
        }
        const found = (line: string) =>
          match.split("\n").some((pattern) => line.includes(pattern));
        assertEquals(counter.counts, {
          lines: text.split("\n").length - 1,
          bytes: text.length,
          matches: lines.filter(found).length,
        });
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
});
