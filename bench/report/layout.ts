/**
 * Fitting text to the terminal, which would itself break a line anywhere, even
 * within a number.
 *
 * @module
 */
import { unicodeWidth } from "@std/cli/unicode-width";
import { stripVTControlCharacters } from "node:util";

/** The columns that text takes. Its colours take none. */
export function columnsOf(text: string): number {
  return unicodeWidth(stripVTControlCharacters(text));
}

function fitLine(line: string, width: number): string[] {
  if (columnsOf(line) <= width) return [line];
  const indent = /^ */.exec(line)![0], lines: string[] = [];
  let current = indent;
  for (const [, gap, word] of line.trimStart().matchAll(/( *)([^ ]+)/g)) {
    if (current !== indent && columnsOf(current + gap + word) > width) {
      lines.push(current);
      current = indent + word;
    } else current += gap! + word;
  }
  return [...lines, current];
}

/** Breaks each line that is wider than `width` between words, keeping its indent. */
export function fit(text: string, width: number): string {
  return text.split("\n").flatMap((line) => fitLine(line, width)).join("\n");
}
