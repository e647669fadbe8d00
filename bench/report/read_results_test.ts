import { assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { test } from "../../_tools/testing.ts";
import { difference } from "./difference.ts";
import { parseResults } from "./read_results.ts";

// A real result. Never change it: every later version must open it.
const V1 = Deno.readTextFileSync(
  new URL("../testdata/results_v1.json", import.meta.url),
);

test("parseResults opens a result of version 1", () => {
  const { version, comparisons } = parseResults(Buffer.from(V1));
  const [saved] = JSON.parse(V1).comparisons;
  assertEquals(version, 1);
  assertEquals(JSON.parse(JSON.stringify(comparisons)), [saved]);
  assertEquals(comparisons[0].cases[0].samples.length, 5);
});

test("a result with bytes allocated compares with one that has none", () => {
  const data = JSON.parse(V1);
  for (const row of data.comparisons[0].cases) row.bytesPerOp = 24;
  const without = parseResults(Buffer.from(V1));
  const withBytes = parseResults(Buffer.from(JSON.stringify(data)));
  assertEquals(withBytes.comparisons[0].cases[0].bytesPerOp, 24);
  assertEquals(difference(without, withBytes), difference(without, without));
  assertEquals(difference(withBytes, without), difference(without, without));
});

test("parseResults reads what PowerShell and Notepad save", () => {
  const expected = parseResults(Buffer.from(V1));
  for (const mark of ["", "\uFEFF"]) {
    const text = mark + V1.replaceAll("\n", "\r\n");
    const utf16 = () => Buffer.from(text, "utf16le");
    for (const bytes of [Buffer.from(text), utf16(), utf16().swap16()]) {
      assertEquals(parseResults(bytes), expected);
    }
  }
});

test("parseResults names the cause for any other file", () => {
  const edited = (parts: object) =>
    JSON.stringify({ ...JSON.parse(V1), ...parts });
  const cases = (...cases: unknown[]) =>
    edited({ comparisons: [{ name: "a", cases }] });
  const files: [string | number[], string][] = [
    [" \n", "it is empty"],
    ["hello", 'it is not JSON: it starts with "hello"'],
    ["cancel\n  ns/op  ±", "save the run with --json"],
    [V1.slice(0, 50), "cut short"],
    [V1 + V1, "not valid JSON"],
    ["null", "not a result saved with --json"],
    ['{"benches":[]}', "deno bench --json"],
    [[0x1f, 0x8b, 8, 0], "compressed"],
    [[0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0], "UTF-32"],
    [[0x89, 0x50, 0x4e, 0x47], "not UTF-8 or UTF-16"],
    [edited({ version: 2 }), "version 2, and this hotloop reads up to"],
    [edited({ version: "1" }), "version must be a whole number"],
    [edited({ machine: null }), "machine.cpu must be a string"],
    [edited({ comparisons: {} }), "comparisons must be a list"],
    [cases(null), "comparisons[0].cases[0].name must be a string"],
    [cases({ name: "b" }, { name: "b" }), "name must be unique"],
    [cases({ name: "b", samples: [1, "2"] }), "a list of positive numbers"],
    [cases({ name: "b", samples: [1], bytesPerOp: "2" }), "bytesPerOp must be"],
  ];
  for (const [file, cause] of files) {
    assertThrows(() => parseResults(Buffer.from(file as string)), Error, cause);
  }
});
