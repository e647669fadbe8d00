import { assert, assertEquals, assertFalse } from "@std/assert";
import { test } from "../_tools/testing.ts";
import { AtomicCanceler } from "./mod.ts";

test("a reset also undoes a parent's cancel that nobody has noticed", () => {
  const parent = new AtomicCanceler();
  const child = new AtomicCanceler({ parent });
  parent.cancel();
  parent.reset();
  child.reset();
  assertFalse(child.done());
});

test("resetting a live canceler leaves its children live", () => {
  const parent = new AtomicCanceler();
  const child = new AtomicCanceler({ parent });
  parent.reset();
  assertEquals(child.reason, undefined);
});

test("the signal is new at once after another object's cancel and reset", () => {
  const canceler = new AtomicCanceler();
  const old = canceler.signal;
  const other = AtomicCanceler.from(canceler.handle);
  other.cancel();
  other.reset();
  assertFalse(canceler.signal.aborted);
  assert(old.aborted);
});

test("a reset first gives the signal the reason of another object's cancel", () => {
  const canceler = new AtomicCanceler();
  const { signal } = canceler;
  AtomicCanceler.from(canceler.handle).cancel("why");
  canceler.reset();
  assertEquals(signal.reason.message, "why");
});
