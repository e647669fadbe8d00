/**
 * A queue from which any item can be removed in constant time. An array's
 * `shift`, and a `Map` that is read from its start, both slow down as they grow.
 *
 * @module
 */

/** An item holds its own links, so it can be in one list at a time. */
export interface Linked<T> {
  previous: T | undefined;
  next: T | undefined;
}

export class LinkedList<T extends Linked<T>> {
  first: T | undefined;
  #last: T | undefined;

  get empty(): boolean {
    return this.first === undefined;
  }

  has(item: T): boolean {
    return item === this.first || item.previous !== undefined;
  }

  push(item: T): void {
    const last = this.#last;
    item.previous = last;
    if (last === undefined) this.first = item;
    else last.next = item;
    this.#last = item;
  }

  /** Removes an item that is in the list. */
  remove(item: T): void {
    const { previous, next } = item;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    item.previous = undefined;
    item.next = undefined;
  }
}
