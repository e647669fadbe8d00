// The soak's service: it keeps a ledger for each round.
import { Ledger, toText } from "../ledger.ts";

const ledgers = new Map<number, Ledger>();

const books = {
  enter(book: number, item: number): void {
    if (!ledgers.has(book)) ledgers.set(book, new Ledger());
    ledgers.get(book)!.take(item);
  },
  spell: (item: number) => Promise.resolve(toText(item)),
  /** Gives how many items were entered in order. */
  shut(book: number): number {
    const taken = ledgers.get(book)?.taken ?? 0;
    ledgers.delete(book);
    return taken;
  },
};

export type Books = typeof books;
export default books;
