import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { test } from "../_tools/testing.ts";
import { SignalCanceler } from "./mod.ts";

test("SignalCanceler keeps the first reason, and leaves its source alone", () => {
  const source = new AbortController();
  const cancel = new SignalCanceler(source.signal);
  assertEquals([cancel.done(), cancel.reason], [false, undefined]);
  cancel.cancel("first");
  assertFalse(source.signal.aborted);
  source.abort("second");
  assertEquals([cancel.done(), cancel.reason], [true, "first"]);
  assertEquals(cancel.signal.reason.name, "AbortError");
});

test("SignalCanceler follows its source", () => {
  assert(new SignalCanceler(AbortSignal.abort()).done());
  assertThrows(() => new SignalCanceler({} as never), TypeError, "AbortSignal");
});
