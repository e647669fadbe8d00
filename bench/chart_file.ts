/**
 * The file that `--svg` names.
 *
 * @module
 */
import { type BigIntStats, fstatSync, statSync } from "node:fs";
import { fileError, InputError } from "./input_error.ts";

/** A path, or the descriptor of a standard stream. */
export type File = string | number;

export const STDIN = 0;
export const STDOUT = 1;

function statOf(file: File): BigIntStats | undefined {
  try {
    return typeof file === "number"
      ? fstatSync(file, { bigint: true })
      : statSync(file, { bigint: true });
  } catch {
    // Whoever opens it reports the cause.
    return undefined;
  }
}

/** Whether both are one regular file, through any links or spelling of a path. */
function isSame(first: File, second: File): boolean {
  const a = statOf(first), b = statOf(second);
  if (!a?.isFile() || !b?.isFile()) return false;
  if (a.ino) return a.dev === b.dev && a.ino === b.ino;
  // Some file systems do not number their files.
  return typeof first === "string" && typeof second === "string" &&
    Deno.realPathSync(first) === Deno.realPathSync(second);
}

/** Throws if the path cannot be written, and changes nothing. */
function checkWritable(path: string): void {
  try {
    Deno.openSync(path, { write: true, createNew: true }).close();
    Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    const { isDirectory, isFile } = Deno.statSync(path);
    if (isDirectory) throw new Deno.errors.IsADirectory();
    // Opening a named pipe would wait for its reader, and then end its input.
    if (isFile) Deno.openSync(path, { write: true }).close();
  }
}

/**
 * Finds a bad path before a long run rather than after.
 *
 * @throws {InputError} If it cannot be written, or is one of the files to `keep`.
 */
export function checkChartFile(path: string, keep: File[]): void {
  const same = keep.find((file) => isSame(path, file));
  if (same !== undefined) {
    const victim = typeof same === "string"
      ? `the input ${JSON.stringify(same)}`
      : `the file on standard ${same === STDIN ? "input" : "output"}`;
    throw new InputError(`--svg would overwrite ${victim}: name another file`);
  }
  try {
    checkWritable(path);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

/** Saves the chart, or throws an {@link InputError} with the cause. */
export async function writeChart(path: string, chart: string): Promise<void> {
  try {
    await Deno.writeTextFile(path, chart);
  } catch (error) {
    throw fileError("write", path, error);
  }
}
