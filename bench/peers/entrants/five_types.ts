import {
  type ElementType,
  RingBuffer,
  type ValueOf,
} from "../../../queue/mod.ts";
import { expect } from "../../harness/comparison.ts";

/** Enough for the shared code to be compiled with all five in its feedback. */
const PASSES = 20, ITEMS = 1000;

function user<const E extends ElementType>(type: E, value: ValueOf<E>) {
  const ring = new RingBuffer(type, 256, { byteCapacity: 4096 });
  return () => {
    for (let i = 0; i < ITEMS; i++) {
      expect(ring.push(value), true);
      expect(typeof ring.pop(), typeof value);
    }
  };
}

/** Uses rings of five element types by turns, as a real program's thread may. */
export function useFiveTypes(): void {
  const users = [
    user("i32", -1),
    user("f64", 0.5),
    user("u64", 2n ** 60n),
    user({ id: "u32", price: "f64" }, { id: 1, price: 0.5 }),
    user("string", "text"),
  ];
  for (let pass = 0; pass < PASSES; pass++) for (const use of users) use();
}
