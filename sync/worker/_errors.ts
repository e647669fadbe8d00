/**
 * Errors as bytes, with all that can be cloned of them.
 *
 * Cloning keeps only the message, the stack and the cause of an error. So each
 * error in what was thrown is replaced by a blank one, and its class and its
 * properties go in a list beside it. Cloning keeps the references to the blanks,
 * even in a cycle, and the receiver fills them in.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";
import { readCloneable } from "../../_internal/codec/cloneable_reader.ts";
import { appendCloneable } from "../../_internal/codec/cloneable_writer.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import { Region } from "../../_internal/memory/region.ts";

/** An error of this size fits in every mailbox. */
export const MAX_ERROR_BYTES = 2 ** 18;

type Property = [key: string, value: unknown, enumerable: boolean];

/** What to make of a blank. `path` leads to its class from the global object. */
type Filling = [blank: Error, path: string[] | undefined, Property[]];

/** How much of an error to keep. */
interface Detail {
  /** The length of a text, and the size of any other value. */
  size: number;
  /** How many levels of objects. */
  depth: number;
}

/** These are tried in turn, until the error fits. */
const DETAILS: readonly Detail[] = [
  { size: Infinity, depth: 200 },
  { size: 4096, depth: 8 },
  { size: 256, depth: 2 },
];

/** The objects that hold the built-in classes of error. */
const NAMESPACES = [[], ["Deno", "errors"], ["WebAssembly"]];

/** Stands for a value that cannot be cloned. */
const LEFT_OUT = Symbol("left out");

function lookUp(path: string[]): { prototype: unknown } | undefined {
  let found: unknown = globalThis;
  for (const name of path) found = Reflect.get(Object(found), name);
  return typeof found === "function" ? found : undefined;
}

/** Such getters throw on a blank, as those of Bun's `ResolveMessage` do. */
function hasGetters(prototype: object): boolean {
  return Object.values(Object.getOwnPropertyDescriptors(prototype))
    .some(({ get }) => get !== undefined);
}

/** The path of the nearest built-in class of `error` that a blank can have. */
function builtInPath(error: Error): string[] | undefined {
  let prototype = Object.getPrototypeOf(error);
  for (; prototype !== null; prototype = Object.getPrototypeOf(prototype)) {
    if (hasGetters(prototype)) continue;
    for (const namespace of NAMESPACES) {
      const path = [...namespace, String(prototype.constructor?.name)];
      if (lookUp(path)?.prototype === prototype) return path;
    }
  }
  return undefined;
}

/** Shortens a text in the middle, since a stack has its frames at the end. */
function cut(text: string, size: number): string {
  if (text.length <= size) return text;
  return `${text.slice(0, size / 2 - 1)}…${text.slice(-size / 2)}`;
}

function isError(value: unknown): value is Error {
  return value instanceof Error ||
    Object.prototype.toString.call(value) === "[object Error]";
}

/** Whether cloning treats it as a bag of properties. */
function isOrdinary(value: unknown): value is object {
  return Array.isArray(value) ||
    Object.prototype.toString.call(value) === "[object Object]";
}

function define(target: object, [key, value, enumerable]: Property): void {
  const descriptor = { value, enumerable, writable: true, configurable: true };
  Reflect.defineProperty(target, key, descriptor);
}

/** Makes the copy of one thrown value that is sure to be cloneable. */
class Copier {
  readonly fillings: Filling[] = [];
  readonly #detail: Detail;
  readonly #copies = new Map<unknown, object>();
  readonly #trial = new Writer();

  constructor(detail: Detail) {
    this.#detail = detail;
  }

  copy(value: unknown, depth: number): unknown {
    const { size } = this.#detail;
    if (typeof value === "string") return cut(value, size);
    const known = this.#copies.get(value);
    if (known !== undefined) return known;
    if (!isError(value) && !isOrdinary(value)) {
      this.#trial.reset(0);
      appendCloneable(this.#trial, value);
      return this.#trial.end <= size ? value : LEFT_OUT;
    }
    if (depth > this.#detail.depth) return LEFT_OUT;
    if (isError(value)) return this.#copyError(value, depth);
    const copy = Array.isArray(value) ? [] : {};
    this.#copies.set(value, copy);
    const keys = Object.keys(value).slice(0, size);
    for (const it of this.#properties(value, keys, depth)) define(copy, it);
    return copy;
  }

  #copyError(error: Error, depth: number): Error {
    const isDom = error instanceof DOMException;
    const blank = isDom
      ? new DOMException(cut(error.message, this.#detail.size), error.name)
      : new Error();
    this.#copies.set(error, blank);
    // The first three may be inherited from a class that cannot travel.
    const own = Object.getOwnPropertyNames(error).slice(0, this.#detail.size);
    const keys = [...new Set(["name", "message", "stack", ...own])];
    const path = isDom ? undefined : builtInPath(error);
    this.fillings.push([blank, path, this.#properties(error, keys, depth)]);
    return blank;
  }

  #properties(object: object, keys: string[], depth: number): Property[] {
    const properties: Property[] = [];
    for (const key of keys) {
      try {
        const value = this.copy(Reflect.get(object, key), depth + 1);
        const enumerable = Object.prototype.propertyIsEnumerable
          .call(object, key);
        if (value !== LEFT_OUT) properties.push([key, value, enumerable]);
      } catch {
        // Its getter threw, or it cannot be cloned. The others are still kept.
      }
    }
    return properties;
  }
}

/** An error for a thrown value that is none, with that value as its cause. */
function asError(thrown: unknown): Error {
  if (isError(thrown)) return thrown;
  const error = new Error(reasonText(thrown), { cause: thrown });
  if (!isOrdinary(thrown) || Array.isArray(thrown)) return error;
  // A catcher looks for a property such as `code` on what it has caught.
  const descriptors = Object.getOwnPropertyDescriptors(thrown);
  for (const [key, { value }] of Object.entries(descriptors)) {
    if (key !== "message" && key !== "cause") define(error, [key, value, true]);
  }
  return error;
}

/**
 * Encodes anything that was thrown in at most `limit` bytes, which is at least
 * {@link MAX_ERROR_BYTES}. It never throws.
 */
export function encodeError(thrown: unknown, limit: number): Uint8Array {
  const out = new Writer();
  for (const detail of DETAILS) {
    try {
      const copier = new Copier(detail);
      const root = copier.copy(asError(thrown), 0);
      out.reset(0);
      appendCloneable(out, [root, copier.fillings]);
      if (out.end > limit) continue;
      out.padTo(8);
      return out.region.copyOf(0, out.end);
    } catch {
      // A getter or a proxy threw, or it is too large even to encode.
    }
  }
  return encodeError(new Error("A value that cannot be described"), limit);
}

/** The error whose bytes, from {@link encodeError}, are at `start`. */
export function decodeError(from: Region, start: number): Error {
  const [root, fillings] = readCloneable(from, start) as [Error, Filling[]];
  for (const [blank, path, properties] of fillings) {
    const prototype = path && lookUp(path)?.prototype;
    if (prototype instanceof Error) Object.setPrototypeOf(blank, prototype);
    for (const property of properties) {
      const [key, value, enumerable] = property;
      const isInherited = !enumerable && key in blank &&
        Reflect.get(blank, key) === value;
      if (!isInherited) define(blank, property);
    }
  }
  return root;
}

/** As {@link decodeError}, for bytes that came by `postMessage`. */
export function errorFromBytes(bytes: Uint8Array): Error {
  return decodeError(new Region(bytes.buffer), 0);
}

/** Hears of a failure that no caller is waiting for. */
export type OnError = (error: Error) => void;

/** Calls a user's `onError`, or else `console.error`, once the caller is done. */
export function report(onError: OnError | undefined, error: Error): void {
  queueMicrotask(() => (onError ?? console.error)(error));
}
