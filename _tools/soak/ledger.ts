/**
 * The soak's sequence checks. Each thread writes down what it gave and took,
 * and at the end of a round the books of all threads must balance.
 *
 * @module
 */

const SOURCES = 64;

/** Item number `sequence` of one source, as a 32-bit integer. */
export function itemOf(source: number, sequence: number): number {
  return sequence * SOURCES + source;
}

/** An item as multibyte text of varying length, in which tearing shows. */
export function toText(item: number): string {
  return `${item}`.padEnd(12 + item % 53, `:é${item % 97}€`);
}

/** The reverse of {@link toText}. */
export function fromText(text: string): number {
  const item = parseInt(text);
  check(text === toText(item), `torn: received ${JSON.stringify(text)}`);
  return item;
}

/** Fails the soak unless `condition` holds. */
export function check(condition: boolean, fault: string): asserts condition {
  if (!condition) throw new Error(fault);
}

/** Not linear, so that a lost and a doubled item cannot cancel out. */
function scramble(item: number): number {
  const mixed = Math.imul(item ^ item >>> 15 ^ 0x5bd1e995, 0x2c1b3c6d);
  return Math.imul(mixed ^ mixed >>> 13, 0x297a2d39);
}

/** One thread's account of a round. */
export interface Account {
  given: number;
  taken: number;
  /** A checksum of the items given, less those taken. */
  balance: number;
  /** Waits that were made to give up, and workers that were made to die. */
  upsets: number;
}

/** Keeps an {@link Account}. Work that has no items adds to the counts alone. */
export class Ledger implements Account {
  given = 0;
  taken = 0;
  balance = 0;
  upsets = 0;
  readonly #last = new Array<number>(SOURCES).fill(-1);

  give(item: number): void {
    this.given++;
    this.balance = this.balance + scramble(item) | 0;
  }

  take(item: number): void {
    this.see(item);
    this.taken++;
    this.balance = this.balance - scramble(item) | 0;
  }

  /** Counts an operation that was checked on the spot. */
  passed(): void {
    this.given++;
    this.taken++;
  }

  /** Checks only that the item comes after the last one of its source. */
  see(item: number): void {
    const last = this.#last[item % SOURCES];
    if (!(item > last)) {
      throw new Error(`doubled or out of order: ${item} came after ${last}`);
    }
    this.#last[item % SOURCES] = item;
  }
}

/** Adds up the accounts of a round, and throws unless they balance. */
export function settle(accounts: Account[]): Account {
  const sum = (key: keyof Account) =>
    accounts.reduce((total, account) => total + account[key], 0);
  const given = sum("given"), taken = sum("taken");
  check(
    given === taken,
    `${
      given > taken ? "lost" : "doubled"
    }: ${given} went in, ${taken} came out`,
  );
  check(
    (sum("balance") | 0) === 0,
    "altered: other items came out than went in",
  );
  return { given, taken, balance: 0, upsets: sum("upsets") };
}
