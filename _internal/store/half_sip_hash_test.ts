import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { test } from "../../_tools/testing.ts";
import { halfSipHash, randomSecret } from "./half_sip_hash.ts";

test("halfSipHash gives the known answers of HalfSipHash-1-3", () => {
  // The key is the bytes 0 to 7, and an input of length n the bytes 0 to n - 1.
  // The answers are those that Linux checks its 32-bit hsiphash against.
  const answers = [
    [0, 0x5814c896],
    [1, 0xe7e864ca],
    [2, 0xbc4b0e30],
    [3, 0x01539939],
    [4, 0x7e059ea6],
    [7, 0x9d38d9d6],
    [8, 0x577999b1],
    [33, 0xe0f6c934],
  ];
  for (const [length, answer] of answers) {
    const bytes = Uint8Array.from({ length: 64 }, (_, i) => i < length ? i : 0);
    const words = new Int32Array(bytes.buffer);
    assertEquals(
      halfSipHash(0x03020100, 0x07060504, words, length) >>> 0,
      answer,
    );
  }
});

test("each secret is new, also where there is no crypto", () => {
  assert(randomSecret().join() !== randomSecret().join());
  const real = Object.getOwnPropertyDescriptor(globalThis, "crypto")!;
  using _random = stub(Math, "random", () => 0.25);
  Object.defineProperty(globalThis, "crypto", { get: () => undefined });
  try {
    assertEquals(randomSecret(), [2 ** 30, 2 ** 30]);
  } finally {
    Object.defineProperty(globalThis, "crypto", real);
  }
});
