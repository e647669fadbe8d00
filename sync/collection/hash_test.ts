import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { test } from "../../_tools/testing.ts";
import { hashBytes, hashString } from "./mod.ts";

test("hashString is MurmurHash3", () => {
  assertEquals(hashString(""), 0);
  assertEquals(hashString("", 1), 0x514e28b7);
  assertEquals(hashString("", 0xffffffff), 0x81f16f39);
  assertEquals(hashString("hello"), 0x248bfa47);
  assertEquals(hashString("Hello, world!", 0x9747b28c), 0x24884cba);
  assertEquals(
    hashString("The quick brown fox jumps over the lazy dog"),
    0x2e4ff723,
  );
});

test("hashString agrees with hashBytes at any offset", async () => {
  const texts = fc.string({ unit: "binary", maxLength: 200 });
  await fc.assert(
    fc.property(texts, fc.nat(3), fc.nat(), (text, offset, seed) => {
      const padded = new TextEncoder().encode("x".repeat(offset) + text);
      assertEquals(
        hashBytes(padded.subarray(offset), seed),
        hashString(text, seed),
      );
    }),
    { seed: 1 },
  );
  assertEquals(hashString("a\ud800"), hashString("a\ufffd"));
});

test("the hashes refuse bad arguments", () => {
  assertThrows(() => hashString(1 as never), TypeError, "text");
  assertThrows(() => hashBytes([1] as never), TypeError, "bytes");
  for (const seed of [NaN, -1, 0.5, 2 ** 32]) {
    assertThrows(() => hashString("", seed), RangeError, "seed");
  }
});
