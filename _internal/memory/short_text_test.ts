import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { loadShortText, shortTextWords, storeShortText } from "./short_text.ts";

const GUARD = 0x55555555;

/** Stores over an older text, between two words that must not change. */
function roundTrip(
  limit: number,
  text: string | undefined,
): string | undefined {
  const words = new Int32Array(shortTextWords(limit) + 2).fill(GUARD);
  storeShortText(words, 1, limit, "#".repeat(limit));
  storeShortText(words, 1, limit, text);
  assertEquals([words[0], words.at(-1)], [GUARD, GUARD]);
  return loadShortText(words, 1);
}

test("a short text within its limit comes back unchanged", () => {
  const texts = [undefined, "", "\0", "ab", "\uffff\uffff\ud800", "\ufeffa😀b"];
  for (const limit of [5, 6]) {
    for (const text of texts) assertEquals(roundTrip(limit, text), text);
  }
});

test("a short text beyond its limit is cut, but not inside a surrogate pair", () => {
  assertEquals(roundTrip(5, "abcdef"), "abcd…");
  assertEquals(roundTrip(5, "abc😀f"), "abc…");
  assertEquals(roundTrip(5, "ab😀ef"), "ab😀…");
  assertEquals(roundTrip(5, "\udc00b😀ef"), "\udc00b😀…");
});
