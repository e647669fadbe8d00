/**
 * Opening saved results, whatever the shell that saved them did to the bytes.
 *
 * @module
 */
import { messageOf } from "../harness/remote.ts";
import { fileError } from "../input_error.ts";
import { FORMAT, type Results, summarize, VERSION } from "./results.ts";

/** Far above any real result, and well within what a string can hold. */
const MAX_BYTES = 64 * 2 ** 20;

/** JSON starts with an ASCII character, so the zero bytes tell as a mark does. */
function encodingOf([a, b, c, d]: Uint8Array): string {
  if (a === 0x1f && b === 0x8b || a === 0x50 && b === 0x4b && c === 3) {
    throw new Error("it is compressed: unpack it first");
  }
  if (a === 0 && b === 0 || c === 0 && d === 0) {
    throw new Error("it is UTF-32 or not text: save it as UTF-8 or UTF-16");
  }
  if (a === 0xff && b === 0xfe || b === 0) return "utf-16le";
  if (a === 0xfe && b === 0xff || a === 0) return "utf-16be";
  return "utf-8";
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error("it is not UTF-8 or UTF-16 text");
  }
}

function parseJson(text: string): unknown {
  if (text === "") throw new Error("it is empty");
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.includes("ns/op")) {
      throw new Error("it holds the printed tables: save the run with --json");
    }
    if (!text.startsWith("{")) {
      const start = JSON.stringify(text.slice(0, 30));
      throw new Error(`it is not JSON: it starts with ${start}`);
    }
    if (!text.endsWith("}")) {
      throw new Error("its JSON is cut short, or has other text after it");
    }
    const cause = messageOf(error).replace(/\s+/g, " ");
    throw new Error(`it is not valid JSON: ${cause}`);
  }
}

function need(valid: boolean, path: string, expected: string): void {
  if (!valid) throw new Error(`${path} must be ${expected}`);
}

/** Checks a list whose items are told apart by their names. */
function needNamed(list: { name: string }[], path: string): void {
  need(Array.isArray(list), path, "a list");
  const names = new Set<string>();
  list.forEach((item, i) => {
    need(typeof item?.name === "string", `${path}[${i}].name`, "a string");
    need(!names.has(item.name), `${path}[${i}].name`, "unique");
    names.add(item.name);
  });
}

function checkVersion(data: Results): void {
  if (data?.format !== FORMAT) {
    throw new Error(
      Object.hasOwn(data ?? {}, "benches")
        ? "it comes from `deno bench --json`, which keeps no samples"
        : `it is not a result saved with --json: "format" is not "${FORMAT}"`,
    );
  }
  const { version } = data;
  need(Number.isInteger(version) && version > 0, "version", "a whole number");
  if (version > VERSION) {
    throw new Error(
      `its format is version ${version}, and this hotloop reads up to version ${VERSION}: use a newer one`,
    );
  }
}

/** Checks what `compare` relies on. */
function checkContents({ machine, comparisons }: Results): void {
  for (const key of ["cpu", "os", "arch", "deno"] as const) {
    need(typeof machine?.[key] === "string", `machine.${key}`, "a string");
  }
  need(Number.isInteger(machine.cores), "machine.cores", "a whole number");
  needNamed(comparisons, "comparisons");
  comparisons.forEach(({ cases }, i) => {
    needNamed(cases, `comparisons[${i}].cases`);
    cases.forEach(({ samples, bytesPerOp = 0 }, j) => {
      need(
        Array.isArray(samples) &&
          samples.every((ns) => Number.isFinite(ns) && ns > 0),
        `comparisons[${i}].cases[${j}].samples`,
        "a list of positive numbers",
      );
      need(
        Number.isFinite(bytesPerOp) && bytesPerOp >= 0,
        `comparisons[${i}].cases[${j}].bytesPerOp`,
        "a number from 0 up",
      );
    });
  });
}

/** Reads the bytes of a saved result, or throws with the cause. */
export function parseResults(bytes: Uint8Array): Results {
  const data = parseJson(decode(bytes).trim()) as Results;
  checkVersion(data);
  checkContents(data);
  const comparisons = data.comparisons.map((c) => summarize(c, c.cases));
  return { ...data, comparisons };
}

async function readLimited(path: string): Promise<Uint8Array> {
  // Counted as it comes, since a pipe has no size to ask for.
  const chunks = [];
  let size = 0;
  for await (const chunk of (await Deno.open(path)).readable) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error("it is too large to be a result");
    chunks.push(chunk);
  }
  return await new Blob(chunks).bytes();
}

/** Reads a saved result, or throws an `InputError` with the cause. */
export async function readResults(path: string): Promise<Results> {
  try {
    return parseResults(await readLimited(path));
  } catch (error) {
    throw fileError("read", path, error);
  }
}
