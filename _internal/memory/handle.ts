/**
 * Handles: how a shared object travels to another thread.
 *
 * The first two words of an object's buffer are its id and its seal, a hash of
 * everything else in the handle. One comparison thus refuses a handle that was
 * cut short, edited or pieced together from two objects.
 *
 * A class has one constructor for both creating and attaching:
 *
 * ```ts ignore
 * constructor(size: number) {
 *   this.handle = attached(size) ?? createHandle("Thing", bytes, { config });
 * }
 * static from(handle: Handle<"Thing">): Thing {
 *   return new Thing(attach("Thing", handle));
 * }
 * ```
 *
 * @module
 */
import { show } from "../check.ts";
import { homeHub, isHub } from "../wait/hub.ts";
import { LINE_BYTES, MAX_BYTES, roundUp } from "./layout.ts";

const ID = 0;
const SEAL = 1;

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

/** What {@link createHandle} puts in a handle besides the new buffer. */
export interface HandleParts<E> {
  type?: E;
  /** Cloneable settings, which may hold other handles. */
  config?: unknown;
  /** The default is this thread's home hub. */
  hub?: SharedArrayBuffer;
}

/** Deeper than any real handle, so that a cyclic one ends. */
const MAX_DEPTH = 12;

function mix(hash: number, value: unknown, depth: number): number {
  if (value instanceof SharedArrayBuffer) {
    const [id, more] = value.byteLength < 8 ? [] : new Int32Array(value, 0, 2);
    value = `${value.byteLength}:${id}:${depth > 1 ? more : ""}`;
  } else if (typeof value === "object" && value !== null) {
    if (depth > MAX_DEPTH || ArrayBuffer.isView(value)) return ~hash;
    for (const [key, item] of Object.entries(value)) {
      hash = mix(mix(hash, key, depth + 1), item, depth + 1);
    }
    return hash;
  }
  const text = typeof value + String(value);
  for (let i = 0; i < text.length; i++) {
    hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  }
  return hash;
}

function sealOf({ kind, type, buffer, hub, config }: Handle): number {
  // At depth 1 only a buffer's first word counts: the second is the seal.
  return mix(mix(0, buffer, 1), [kind, type, hub, config], 1);
}

/**
 * Allocates `bytes` of zeroed shared memory, counting line 0, which is taken.
 * A size beyond the limit is a `RangeError`.
 */
export function createHandle<K extends string, E = undefined>(
  kind: K,
  bytes: number,
  { type, config, hub = homeHub().buffer }: HandleParts<E> = {},
): Handle<K, E> {
  if (!(bytes <= MAX_BYTES)) {
    throw new RangeError(
      `Cannot create ${kind}: it needs ${bytes} bytes of shared memory, and the limit is ${MAX_BYTES}`,
    );
  }
  const buffer = new SharedArrayBuffer(Math.max(roundUp(bytes, 8), LINE_BYTES));
  const handle = { kind, type: type as E, buffer, hub, config };
  const words = new Int32Array(buffer, 0, 2);
  words[ID] = Math.random() * 2 ** 32;
  words[SEAL] = sealOf(handle);
  return Object.freeze(handle);
}

class Attachment {
  readonly handle: Handle;
  constructor(handle: Handle) {
    this.handle = handle;
  }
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
  const whole = buffer.byteLength >= LINE_BYTES &&
    new Int32Array(buffer, 0, 2)[SEAL] === sealOf(handle);
  return whole ? undefined : "one that was changed or cut short";
}

/**
 * Checks a handle for `from`, and wraps it to be passed as the constructor's
 * first argument, whatever that argument's type.
 */
export function attach(kind: string, handle: unknown): never {
  const fault = faultIn(kind, handle);
  if (fault !== undefined) {
    throw new TypeError(
      `Cannot attach: expected a handle of ${kind}, received ${fault}`,
    );
  }
  return new Attachment(handle as Handle) as never;
}

/** The handle in a constructor's first argument, if {@link attach} made it. */
export function attached<H extends Handle>(argument: unknown): H | undefined {
  return argument instanceof Attachment ? argument.handle as H : undefined;
}
