import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { Memory } from "../memory/memory.ts";
import { planValue, VALUE_LAYOUT, ValueSlots } from "./value_slots.ts";

test("the serial number counts the writes, also as the version wraps", () => {
  const memory = Memory.allocate("Value", planValue("Value", "i32", {}));
  const slots = new ValueSlots<number>(memory, "store");
  memory.words[VALUE_LAYOUT.VERSION] = -3;
  for (let i = -2; i <= 2; i++) {
    slots.write(slots.encode(i));
    assertEquals([slots.refresh().serial, slots.decode()], [2 ** 32 + i, i]);
  }
});
