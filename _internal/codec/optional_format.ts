import { roundUp } from "../memory/layout.ts";
import type { Region } from "../memory/region.ts";
import type { Format } from "./format.ts";
import type { Writer } from "./writer.ts";

/** The states of a field, so that a record comes back with the keys it had. */
const MISSING = 0;
const UNDEFINED = 1;
const PRESENT = 2;

/** The value, and then a byte for its state. */
export class OptionalFormat implements Format {
  readonly size: number;
  readonly align: number;
  readonly inner: Format;
  /** In a key, `undefined` is written as missing, so that the two are equal. */
  readonly #undefinedState: number;

  constructor(inner: Format, isKey: boolean) {
    this.size = roundUp(inner.size + 1, inner.align);
    this.align = inner.align;
    this.inner = inner;
    this.#undefinedState = isKey ? MISSING : UNDEFINED;
  }

  /** A record leaves a missing field as zeros, and does not call this. */
  write(out: Writer, at: number, value: unknown): void {
    if (value !== undefined) this.inner.write(out, at, value);
    const state = value === undefined ? this.#undefinedState : PRESENT;
    out.region.bytes[at + this.inner.size] = state;
  }

  read(from: Region, at: number): unknown {
    return this.isPresent(from, at) ? this.inner.read(from, at) : undefined;
  }

  isPresent(from: Region, at: number): boolean {
    return from.bytes[at + this.inner.size] === PRESENT;
  }

  isMissing(from: Region, at: number): boolean {
    return from.bytes[at + this.inner.size] === MISSING;
  }
}
