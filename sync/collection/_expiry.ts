/**
 * When the entries of a map with a time to live expire. They all live equally
 * long after a write, so a list in the order of writes is also in the order of
 * expiry, and only its first entry ever needs checking.
 *
 * Only the holder of the map's lock may use it.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import { EntryOrder } from "./_entry_order.ts";
import { EXPIRY, MAP_LAYOUT, type MapMemory } from "./_layout.ts";

const { TIME, LINKS } = EXPIRY;

/** One thread's view of the times and the list. */
export class Expiry {
  readonly #ttl: number;
  readonly #offset: number;
  readonly #doubles: Float64Array;
  readonly #order: EntryOrder;

  constructor(memory: MapMemory) {
    const { ttl, expiryOffset } = memory.config;
    this.#ttl = ttl;
    this.#offset = expiryOffset;
    this.#doubles = memory.view(Float64Array);
    const links = expiryOffset + LINKS;
    this.#order = new EntryOrder(memory.words, MAP_LAYOUT.BY_EXPIRY, links);
  }

  /** The entry that expires first, or 0. */
  get first(): number {
    return this.#order.oldest;
  }

  /** When that is, by `now()`, or `Infinity` in an empty map. */
  get firstTime(): number {
    const { first } = this;
    return first === 0 ? Infinity : this.#doubles[this.#timeOf(first)]!;
  }

  /** Starts an entry's time to live. */
  noteWrite(entry: number, isNew: boolean): void {
    if (isNew) this.#order.append(entry);
    else this.#order.makeNewest(entry);
    this.#doubles[this.#timeOf(entry)] = now() + this.#ttl;
  }

  remove(entry: number): void {
    this.#order.remove(entry);
  }

  /** After a death: lists exactly `entries`. */
  repair(entries: readonly number[]): void {
    const timeOf = (entry: number) => this.#doubles[this.#timeOf(entry)]!;
    this.#order.reset();
    for (const entry of entries.toSorted((a, b) => timeOf(a) - timeOf(b))) {
      this.#order.append(entry);
    }
  }

  reset(): void {
    this.#order.reset();
  }

  /** The index of the double that holds an entry's time. */
  #timeOf(entry: number): number {
    return ((entry + this.#offset) >> 1) + TIME;
  }
}
