import { assertEquals, assertStringIncludes } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { test } from "../../_tools/testing.ts";
import { warningAbout } from "./encoding.ts";

const TEXT = "café au lait\nthé\n";

test("a warning names what the file is", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  const files: [Uint8Array, string][] = [
    [gzipSync(TEXT), "gzip"],
    [utf16(`\uFEFF${TEXT}`), "-f UTF-16 "],
    [utf16(`\uFEFF${TEXT}`).swap16(), "-f UTF-16 "],
    [utf16(TEXT), "-f UTF-16LE "],
    [utf16(TEXT).swap16(), "-f UTF-16BE "],
    [Uint8Array.of(0xff, 0xfe, 0, 0, 97, 0, 0, 0), "-f UTF-32 "],
    [Buffer.from(TEXT.replaceAll("\n", "\r")), "carriage return"],
    [Buffer.from(TEXT, "latin1"), "not valid UTF-8"],
    [Buffer.from(TEXT.normalize("NFD")), "other code points (NFD)"],
  ];
  for (const [bytes, cause] of files) {
    assertStringIncludes(warningAbout(bytes, "é") ?? "", cause);
  }
});

test("there is no warning where a search works", () => {
  for (const text of [TEXT, `\uFEFF${TEXT}`, "a\r\nb\r\n", "\0\0\0\0", "a"]) {
    assertEquals(warningAbout(Buffer.from(text), "é"), undefined);
  }
  assertEquals(warningAbout(Buffer.from(TEXT, "latin1"), "lait"), undefined);
});
