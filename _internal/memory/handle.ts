/**
 * Handles: how a shared object travels to another thread.
 *
 * Line 0 of an object's buffer says who made it, and holds its seal: a hash of
 * that and of everything else in the handle. One comparison thus refuses a
 * handle that was cut short, edited or pieced together from two objects.
 *
 * @module
 */
import { show } from "../check.ts";
import { type Hub, hubOf, isHub } from "../wait/hub.ts";
import { LINE_BYTES, struct } from "./layout.ts";

/** The creating thread, and how many buffers it had made before. */
const { THREAD, COUNT_LOW, COUNT_HIGH, SEAL } = struct({
  THREAD: 1,
  COUNT_LOW: 1,
  COUNT_HIGH: 1,
  SEAL: 1,
});

/**
 * Plain data that stands for a shared object. Send it to another thread with
 * `postMessage` and give it to the class's `from`. Keep it whole: `from`
 * refuses a handle that was changed, and JSON cannot carry one.
 *
 * @typeParam K The name of the class.
 * @typeParam E The element type, for the classes that have one.
 */
export interface Handle<K extends string = string, E = unknown> {
  /** The name of the class. */
  readonly kind: K;
  /** The element type, for the classes that have one. */
  readonly type: E;
  /** The object's memory. Its layout is private. */
  readonly buffer: SharedArrayBuffer;
  /** The wake-up words shared with related objects. Private. */
  readonly hub: SharedArrayBuffer;
  /** The object's settings and parts. Private. */
  readonly config: unknown;
}

/** A handle as the library sees it, with the type of its settings. */
export interface TypedHandle<C, K extends string = string, E = unknown>
  extends Handle<K, E> {
  readonly config: C;
}

/** Deeper than any real handle, so that a cyclic one ends. */
const MAX_DEPTH = 80;

/** One step of FNV-1a. */
function mixWord(hash: number, word: number): number {
  return Math.imul(hash ^ word, 0x01000193);
}

function mixText(hash: number, text: string): number {
  for (let i = 0; i < text.length; i++) {
    hash = mixWord(hash, text.charCodeAt(i));
  }
  return mixWord(hash, ~text.length);
}

function mixIdentity(hash: number, words: Int32Array): number {
  for (let i = 0; i < SEAL; i++) hash = mixWord(hash, words[i]!);
  return hash;
}

function mix(hash: number, value: unknown, path: object[]): number {
  if (typeof value === "string") return mixText(hash, value);
  if (typeof value === "number") {
    // The integer part, and the fraction and the high bits as far as they fit.
    const fraction = value - Math.trunc(value);
    const rest = fraction * 2 ** 31 ^ value / 2 ** 32 ^ +(value > 0);
    return mixWord(mixWord(hash, value), rest);
  }
  if (typeof value !== "object" || value === null) {
    return value === undefined
      ? mixWord(hash, 1)
      : mixText(~hash, String(value));
  }
  if (value instanceof SharedArrayBuffer) {
    const { byteLength } = value;
    hash = mixWord(hash, byteLength);
    return byteLength < LINE_BYTES
      ? hash
      : mixIdentity(hash, new Int32Array(value, 0, SEAL));
  }
  if (path.length > MAX_DEPTH || path.includes(value)) return ~hash;
  if (ArrayBuffer.isView(value)) return ~hash;
  path.push(value);
  if (Array.isArray(value)) {
    // Its keys would have to be made as strings, which is slow.
    hash = mixWord(hash, ~value.length);
    for (const item of value) hash = mix(hash, item, path);
  } else {
    for (const key of Object.keys(value)) {
      hash = mix(mixText(hash, key), value[key as keyof object], path);
    }
  }
  path.pop();
  return mixWord(hash, 2);
}

function sealOf(handle: Handle, words: Int32Array, hub: Hub): number {
  let hash = mixIdentity(mixWord(hub.id[0]!, words.length), words);
  hash = mixText(hash, handle.kind);
  // Only its presence counts, since reading the note takes time.
  if (Reflect.get(handle, "clock") === undefined) hash = ~hash;
  const path: object[] = [];
  return mix(mix(hash, handle.type, path), handle.config, path);
}

let created = 0;

/** Fills line 0 of a new buffer, of which `words` is a view. */
export function seal(handle: Handle, words: Int32Array, hub: Hub): void {
  words[THREAD] = hub.thread;
  words[COUNT_LOW] = ++created;
  words[COUNT_HIGH] = created / 2 ** 32;
  words[SEAL] = sealOf(handle, words, hub);
}

/** A hash of what tells a buffer from all others. */
export function identityHash(words: Int32Array): number {
  return mixIdentity(0, words);
}

/** Text that tells a buffer from all others, in every thread. */
export function identityOf(words: Int32Array, hub: Hub): string {
  return `${hub.name}:${words[THREAD]}:${words[COUNT_HIGH]}:${
    words[COUNT_LOW]
  }:`;
}

function faultIn(kind: string, value: unknown): string | undefined {
  const handle = value as Handle & { handle?: Handle } | null | undefined;
  if (typeof handle?.kind !== "string") {
    return show(value) + (handle?.handle?.kind ? " (pass its `handle`)" : "");
  }
  if (handle.kind !== kind) return `a handle of ${handle.kind}`;
  const { buffer } = handle;
  if (!(buffer instanceof SharedArrayBuffer) || !isHub(handle.hub)) {
    return "one without its shared memory";
  }
  const words = new Int32Array(buffer, 0, buffer.byteLength >>> 2);
  return words[SEAL] === sealOf(handle, words, hubOf(handle.hub))
    ? undefined
    : "one that was changed or cut short";
}

/** Throws unless `value` is an intact handle of the class named `kind`. */
export function checkHandle(kind: string, value: unknown): void {
  const fault = faultIn(kind, value);
  if (fault === undefined) return;
  throw new TypeError(
    `Cannot attach: expected a handle of ${kind}, received ${fault}`,
  );
}
