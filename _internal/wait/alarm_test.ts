import { assertEquals } from "@std/assert";
import { delay } from "@std/async/delay";
import { test } from "../../_tools/testing.ts";
import { alarmsAreReady, setAlarm } from "./alarm.ts";

test("the alarm worker comes up, stays up, and raises a word when it is told", async () => {
  while (!alarmsAreReady()) await delay(1);
  const words = new Int32Array(new SharedArrayBuffer(8));
  setAlarm([words, 0], 0, 0, [words, 1]);
  while (Atomics.load(words, 1) === 0) await delay(1);
  assertEquals([alarmsAreReady(), ...words], [true, 0, 1]);
});
