/**
 * A parcel holds the parts of a value that cannot be written as bytes: shared
 * memory, shared objects, host objects and whatever is transferred. It travels
 * by `postMessage` (_parcel_port.ts), and the bytes refer to its items by index.
 *
 * @module
 */
import { badArgument, reasonText } from "../../_internal/check.ts";
import type { Attacher } from "../../_internal/codec/cloneable_writer.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { attachTo, isSharedObject } from "./_shared_objects.ts";

export interface Parcel {
  items: unknown[];
  /** The indices of the items that stand for a shared object. */
  handles: number[];
  transfer: object[];
  /** Whether it holds only shared memory, so that a copy costs little. */
  isShared: boolean;
}

/** The lists of `transfer()`. It is made at the first call. */
let marks: WeakMap<object, readonly object[]> | undefined;

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** Throws unless `list` could be a transfer list. */
export function checkTransferList(action: string, list: unknown): void {
  if (Array.isArray(list) && list.every(isObject)) return;
  throw badArgument(action, "the transfer list", "an array of objects", list);
}

export function markForTransfer(value: object, list: readonly object[]): void {
  if (!isObject(value)) {
    throw badArgument("transfer", "the value", "an object", value);
  }
  checkTransferList("transfer", list);
  marks ??= new WeakMap();
  marks.set(value, [...list]);
}

/** What `transfer()` has said to move with `value`, if anything. */
export function markOf(value: unknown): readonly object[] | undefined {
  if (marks === undefined || !isObject(value)) return undefined;
  const list = marks.get(value);
  // A mark lasts until its objects have moved. A detached buffer has no bytes.
  const hasMoved = (item: object) =>
    item instanceof ArrayBuffer && item.byteLength === 0;
  return list?.every(hasMoved) ? undefined : list;
}

function isSharedMemory(object: object): boolean {
  const buffer = ArrayBuffer.isView(object) ? object.buffer : object;
  return buffer instanceof SharedArrayBuffer;
}

/** Fills the parcel of one value, as that is encoded. */
export class Packer implements Attacher {
  /** There is none unless the value needs one. */
  parcel: Parcel | undefined;

  constructor(transfer: readonly object[] | undefined) {
    if (transfer === undefined || transfer.length === 0) return;
    const parcel = this.#open();
    parcel.transfer = [...new Set(transfer)];
    parcel.isShared = false;
  }

  offer(object: object): number {
    if (this.parcel?.transfer.includes(object) || isSharedMemory(object)) {
      return this.#add(object);
    }
    if (!isSharedObject(object)) return -1;
    const index = this.#add(object.handle);
    this.#open().handles.push(index);
    return index;
  }

  attach(object: object): number {
    this.#open().isShared = false;
    return this.#add(object);
  }

  #open(): Parcel {
    this.parcel ??= { items: [], handles: [], transfer: [], isShared: true };
    return this.parcel;
  }

  #add(item: object): number {
    return this.#open().items.push(item) - 1;
  }
}

/** The items of a parcel that has arrived, with its shared objects attached. */
export function unpack({ items, handles }: Parcel): unknown[] {
  for (const index of handles) items[index] = attachTo(items[index] as Handle);
  return items;
}

/** The error for a parcel that the runtime refused. */
export function parcelError(verb: string, cause: unknown): TypeError {
  const text = `it cannot be cloned or transferred: ${reasonText(cause)}`;
  return new TypeError(`Cannot ${verb} the value: ${text}`, { cause });
}

/**
 * A parcel to send later, as it is now. What it transfers is taken from the
 * caller at once. Throws if the runtime refuses it.
 */
export function snapshot(verb: string, parcel: Parcel): Parcel {
  if (parcel.isShared) return parcel;
  try {
    const transfer = parcel.transfer as Transferable[];
    return structuredClone(parcel, { transfer });
  } catch (cause) {
    throw parcelError(verb, cause);
  }
}
