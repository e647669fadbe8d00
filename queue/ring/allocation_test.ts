import { assert } from "@std/assert";
import { inProcess, test } from "../../_tools/testing.ts";

/** The compiler then does its work at once, however busy the machine is. */
const COMPILE_AT_ONCE = "--v8-flags=--no-concurrent-recompilation";

test("reserve and drain of five scalars with fractions allocate nothing", async () => {
  const output = await inProcess(({ RingBuffer }) => {
    const ITEMS = 1000, LAPS = 100, ROUNDS = 20;
    const ring = new RingBuffer(
      { id: "u32", at: "f64", price: "f32", size: "u32", venue: "u16" },
      1024,
    );
    const sum = new Float64Array(1), kept: unknown[] = [undefined];

    function write(): void {
      for (let i = 0; i < ITEMS; i++) {
        const trade = ring.reserve()!;
        trade.id = i;
        trade.at = i + 0.25;
        trade.price = i + 0.5;
        trade.size = i;
        trade.venue = i;
        ring.commit();
      }
    }

    function add(trade: Record<string, number>): void {
      const { id, at, price, size, venue } = trade;
      sum[0]! += at! + price! + venue! - id! - size!;
    }

    /** The heap's growth for an item, in each round after the warm-up. */
    function weigh(read: () => void): number[] {
      const growths = [];
      for (let round = 0; round < ROUNDS; round++) {
        const before = Deno.memoryUsage().heapUsed;
        for (let lap = 0; lap < LAPS; lap++) {
          write();
          read();
        }
        growths.push((Deno.memoryUsage().heapUsed - before) / ITEMS / LAPS);
      }
      return growths.slice(ROUNDS / 2);
    }

    const inPlace = weigh(() => ring.drain(add));
    const popped = weigh(() => {
      for (let i = 0; i < ITEMS; i++) kept[0] = ring.pop();
    });
    const expected = ROUNDS * LAPS * ITEMS * ((ITEMS - 1) / 2 + 0.75);
    console.log(JSON.stringify([inPlace, popped, sum[0] === expected]));
  }, COMPILE_AT_ONCE);

  const [inPlace, popped, isRight]: [number[], number[], boolean] = JSON.parse(
    output,
  );
  // One boxed number is 12 bytes or more. A collection shows as a fall.
  const isStill = (bytes: number) => Math.abs(bytes) < 0.5;
  assert(isRight, output);
  assert(inPlace.filter(isStill).length >= inPlace.length - 1, output);
  // The same scale does see the objects that pop() makes.
  assert(popped.filter(isStill).length < popped.length - 1, output);
});
