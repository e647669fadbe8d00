// All rings of a thread run the same code, so what the compiler learns from one
// element type can slow another down.
import type { ElementType, ValueOf } from "../../queue/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import {
  checksum,
  type Comparison,
  expect,
  type Trial,
} from "../harness/comparison.ts";
import { throughRing } from "./one_thread.ts";

/** Enough for every call site to have recorded the type. */
const ITEMS = 200;

function use<const E extends ElementType>(type: E, value: ValueOf<E>): void {
  for (const capacity of [16, 256]) {
    const ring = new RingBuffer(type, capacity, { byteCapacity: 4096 });
    for (let i = 0; i < ITEMS; i++) {
      expect(ring.push(value), true);
      expect(typeof ring.pop(), typeof value);
    }
  }
}

async function run({ n, time }: Trial): Promise<void> {
  const ring = new RingBuffer("i32", 4096);
  expect(await time(() => throughRing(ring, n)), checksum(n));
}

export const mixedTypes: Comparison = {
  name: "ring among other types",
  subject: "RingBuffer",
  note:
    'One push and pop on a ring of "i32". Each case has a fresh worker. The second uses ten more rings between samples: "i32", "f64", "u64", a record and "string".',
  operations: 500_000,
  baseline: { name: "one ring alone", place: "worker", run },
  cases: [{
    name: "five types in use",
    place: "worker",
    run(trial) {
      use("i32", -1);
      use("f64", 0.5);
      use("u64", 2n ** 60n);
      use({ id: "u32", price: "f64" }, { id: 1, price: 0.5 });
      use("string", "text");
      return run(trial);
    },
  }],
};
