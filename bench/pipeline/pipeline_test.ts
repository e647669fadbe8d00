import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { InputError } from "../input_error.ts";
import { pipeline } from "./pipeline.ts";

async function run(file: string, match: string, count = 1) {
  const warnings: string[] = [], cancel = new AtomicCanceler();
  const warn = (text: string) => warnings.push(text);
  const job = { file, match, count };
  return { ...await pipeline(job, cancel, () => {}, warn), warnings };
}

/** Gives the warnings, one a line. */
async function check(
  content: string | Uint8Array,
  match: string,
  expected: { lines: number; matches: number },
  count = 1,
): Promise<string> {
  const file = await Deno.makeTempFile(), bytes = Buffer.from(content);
  try {
    await Deno.writeFile(file, bytes);
    const { counts, comparison, warnings } = await run(file, match, count);
    assertEquals(counts, { ...expected, bytes: bytes.length });
    assertEquals(comparison.cases.map(({ name }) => name), [
      "postMessage",
      "RingBuffer",
      "one thread",
    ]);
    for (const { samples } of comparison.cases) {
      assertEquals(samples.length, bytes.length > 0 ? count : 0);
    }
    return warnings.join("\n");
  } finally {
    await Deno.remove(file);
  }
}

test("pipeline counts an empty file, CRLF and a last line left open", async () => {
  await check("", "", { lines: 0, matches: 0 });
  await check("a\r\n\r\n\nb", "", { lines: 3, matches: 4 }, 2);
});

test("pipeline matches bytes, in any encoding", async () => {
  const bytes = Buffer.concat([
    Buffer.from("\uFEFF€ é\0\n"),
    Buffer.from("é\n", "latin1"),
    Uint8Array.from({ length: 256 }, (_, byte) => byte),
    Buffer.from("\0é"),
  ]);
  await check(bytes, "é", { lines: 3, matches: 2 });
});

test("pipeline keeps grep's counts for gzip and UTF-16, and warns once", async () => {
  const text = "an error\nnone\n", packed = gzipSync(text);
  const lines = packed.filter((byte) => byte === 10).length;
  assertMatch(
    await check(packed, "missing", { lines, matches: 0 }, 2),
    /^warning: .*gzip.*$/,
  );
  assertMatch(
    await check(Buffer.from(text, "utf16le"), "error", {
      lines: 2,
      matches: 0,
    }),
    /^warning: .*UTF-16.*$/,
  );
  assertEquals(await check(text, "error", { lines: 2, matches: 1 }), "");
});

test("pipeline carries more lines than it may have in flight", async () => {
  await check("ab\nb\n".repeat(5000), "a", { lines: 10_000, matches: 5000 });
});

test("pipeline finds a match across the pieces of a 10 MB line", async () => {
  const filler = (length: number) => "x".repeat(length);
  // The second line starts a block, and its match lies across the block's end.
  const text = `a\n${filler(2 ** 22 - 3)}needle${filler(6e6)}\nneedle`;
  await check(text, "needle", { lines: 2, matches: 2 });
});

test("pipeline says why it cannot read a file", async () => {
  const folder = await Deno.makeTempDir();
  await assertRejects(() => run(folder, ""), InputError, "Cannot read");
  await Deno.remove(folder);
  await assertRejects(() => run(folder, ""), InputError, "no such file");
});
