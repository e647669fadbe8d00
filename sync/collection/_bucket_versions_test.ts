// These steps matter only where accesses are reordered, which neither x86 nor
// the explorer does. So the tests hold them to the proof in the file's header.
import { assertEquals } from "@std/assert";
import { atomicCallsOf } from "../../_tools/atomic_calls.ts";
import { test } from "../../_tools/testing.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { BucketVersions } from "./_bucket_versions.ts";
import { BUCKET, MAP_LAYOUT } from "./_layout.ts";

const { READERS, MARKS } = MAP_LAYOUT;
const AT = MARKS + 32 * LINE_WORDS;
const VERSION = AT + BUCKET.VERSION;

function newMemory(): Memory {
  return Memory.allocate("Memory", {
    words: AT + LINE_WORDS,
    config: undefined,
  });
}

test("a reader registers, exchanges its mark, and only then loads the version", () => {
  const memory = newMemory();
  const mark = MARKS + Math.clz32(memory.hub.bit) * LINE_WORDS;
  assertEquals(
    atomicCallsOf(() => new BucketVersions(memory).isUnchanged(AT, 0)),
    [
      ["or", READERS],
      ["exchange", mark],
      ["load", VERSION],
    ],
  );
});

test("a writer announces a change, and then loads the mark of every reader", () => {
  const memory = newMemory();
  memory.words[READERS] = 1 << 31 | 1;
  assertEquals(
    atomicCallsOf(() => new BucketVersions(memory).beginChange(AT)),
    [
      ["or", VERSION],
      ["load", READERS],
      ["load", MARKS + 31 * LINE_WORDS],
      ["load", MARKS],
    ],
  );
});
