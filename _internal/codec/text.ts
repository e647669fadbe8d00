/**
 * Text to UTF-8 and back.
 *
 * A call to `TextEncoder` or `TextDecoder` costs over 100 ns whatever the
 * length, so short text is converted here. All text is, where those two are
 * missing, as in an AudioWorklet.
 *
 * @module
 */
import type { Region } from "../memory/region.ts";
import { evaluate } from "./generate.ts";
import type { Writer } from "./writer.ts";

/** Up to these lengths the loops here are the faster. */
const SHORT_WRITE = 64;
const SHORT_READ = 64;

/** What {@link appendText} gives for text that UTF-8 cannot hold. */
export const LONE_SURROGATE = -1;

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

/** Writes each unit as a byte, and gives whether they were all ASCII. */
export function putAscii(view: DataView, at: number, text: string): boolean {
  const { length } = text;
  let all = 0, i = 0;
  for (; i + 4 <= length; i += 4) {
    const a = text.charCodeAt(i), b = text.charCodeAt(i + 1);
    const c = text.charCodeAt(i + 2), d = text.charCodeAt(i + 3);
    view.setInt32(at + i, a | b << 8 | c << 16 | d << 24, true);
    all |= a | b | c | d;
  }
  for (; i < length; i++) {
    const unit = text.charCodeAt(i);
    view.setUint8(at + i, unit);
    all |= unit;
  }
  return all < 0x80;
}

/** As {@link putAscii}, but gives up at once on text that is not short. */
export function putShortAscii(
  view: DataView,
  at: number,
  text: string,
): boolean {
  return text.length <= SHORT_WRITE && putAscii(view, at, text);
}

function appendCodePoints(out: Writer, text: string): void {
  out.ensure(3 * text.length);
  const { bytes } = out.region;
  let at = out.end;
  for (let i = 0; i < text.length; i++) {
    const point = text.codePointAt(i)!;
    if (point < 0x80) {
      bytes[at++] = point;
      continue;
    }
    // The first byte has a high bit for each byte, and the rest hold 6 bits each.
    let more = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    if (more === 3) i++;
    bytes[at++] = 0xff80 >> more | point >> 6 * more;
    while (more-- > 0) bytes[at++] = 0x80 | point >> 6 * more & 0x3f;
  }
  out.end = at;
}

function appendByEncoder(out: Writer, text: string): void {
  encoder ??= new TextEncoder();
  for (let rest = text; rest !== "";) {
    // Four bytes more, so that each round takes at least one character.
    out.ensure(rest.length + 4);
    const { bytes } = out.region;
    const room = out.end === 0 ? bytes : bytes.subarray(out.end);
    const { read, written } = encoder.encodeInto(rest, room);
    out.end += written;
    rest = rest.slice(read);
  }
}

/** Appends `text`, and gives its bytes, or {@link LONE_SURROGATE}. */
export function appendText(out: Writer, text: string): number {
  const { length } = text, start = out.end;
  if (length <= SHORT_WRITE) {
    out.ensure(length);
    if (putAscii(out.region.view, start, text)) {
      out.end = start + length;
      return length;
    }
  }
  if (!text.isWellFormed()) return LONE_SURROGATE;
  if (length <= SHORT_WRITE / 2 || typeof TextEncoder === "undefined") {
    appendCodePoints(out, text);
  } else appendByEncoder(out, text);
  return out.end - start;
}

/** Few enough arguments for one call on any engine. */
const MAX_ARGUMENTS = 4096;

/** Gives the text of one length, if it is all ASCII. */
type AsciiReader = (bytes: Uint8Array, at: number) => string | undefined;

/** By length, each made when first needed. */
const asciiReaders: (AsciiReader | undefined)[] = [];

/**
 * One call makes the text, so that it is in one piece. A call with its arguments
 * written out takes half as long as `apply`.
 */
function asciiReader(length: number): AsciiReader {
  const names = Array.from({ length }, (_, i) => `unit${i}`);
  const generated = evaluate<AsciiReader>({}, () =>
    `(bytes, at) => {
      ${names.map((name, i) => `const ${name} = bytes[at + ${i}];`).join("")}
      if ((${[0, ...names].join(" | ")}) < 0x80) {
        return String.fromCharCode(${names});
      }
    }`);
  if (generated !== undefined) return generated;
  const units = names.map(() => 0);
  return (bytes, at) => {
    let all = 0;
    for (let i = 0; i < length; i++) {
      const unit = bytes[at + i]!;
      units[i] = unit;
      all |= unit;
    }
    return all < 0x80 ? String.fromCharCode.apply(null, units) : undefined;
  };
}

function getCodePoints(bytes: Uint8Array, at: number, end: number): string {
  let text = "";
  while (at < end) {
    const points: number[] = [];
    while (at < end && points.length < MAX_ARGUMENTS) {
      const first = bytes[at++]!;
      let more = first < 0x80 ? 0 : first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3;
      let point = more === 0 ? first : first & 0x3f >> more;
      while (more-- > 0) point = point << 6 | bytes[at++]! & 0x3f;
      points.push(point);
    }
    text += String.fromCodePoint(...points);
  }
  return text;
}

/** Longer text is rare enough to get a copy of its own. */
const MAX_REUSED = 64 * 1024;

let privateCopy: Uint8Array | undefined;

/** `TextDecoder` refuses shared memory in a page. */
function unshared(from: Region, at: number, length: number): Uint8Array {
  const piece = from.bytes.subarray(at, at + length);
  if (!from.isShared) return piece;
  if (length > MAX_REUSED) return new Uint8Array(piece);
  privateCopy ??= new Uint8Array(MAX_REUSED);
  privateCopy.set(piece);
  return privateCopy.subarray(0, length);
}

/** Reads text that was written here, and that no thread is changing. */
export function getText(from: Region, at: number, length: number): string {
  if (length <= SHORT_READ) {
    const read = asciiReaders[length] ??= asciiReader(length);
    const text = read(from.bytes, at);
    if (text !== undefined) return text;
  }
  return getUtf8(from, at, length);
}

function getUtf8(from: Region, at: number, length: number): string {
  if (typeof TextDecoder === "undefined") {
    return getCodePoints(from.bytes, at, at + length);
  }
  decoder ??= new TextDecoder("utf-8", { ignoreBOM: true });
  return decoder.decode(unshared(from, at, length));
}
