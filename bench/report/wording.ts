/**
 * How figures are written, in tables and charts alike. Times do not go through
 * @std/fmt/duration, which stops at whole nanoseconds: many here are below one.
 *
 * @module
 */
import { printable } from "../printable.ts";
import type { Machine } from "./results.ts";

/** Three significant digits, or the whole number if that has more. */
export function figure(value: number): string {
  return value >= 999.5
    ? Math.round(value).toLocaleString("en")
    : value.toPrecision(3);
}

/** A ratio of speeds, with a loss written as one. */
export function ratio(speedup: number): string {
  const times = figure(Math.max(speedup, 1 / speedup));
  if (times === "1.00") return "the same";
  return `${times}× ${speedup > 1 ? "faster" : "slower"}`;
}

/** A fraction as a percentage, with two digits at least. */
export function percent(fraction: number): string {
  const value = fraction * 100;
  return `${
    value >= 9.95
      ? Math.round(value).toLocaleString("en")
      : value.toPrecision(2)
  }%`;
}

/** "1 line", "2,000 lines". */
function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** A machine in one line. */
export function describe({ cpu, cores, os, arch, deno }: Machine): string {
  const size = counted(cores, "core");
  return printable(`${cpu}, ${size}, ${os} ${arch}, Deno ${deno}`);
}

/** Breaks text between words, into lines of at most `width` if it can. */
export function wrap(text: string, width: number): string[] {
  const line = new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, "g");
  return text.match(line) ?? [];
}
