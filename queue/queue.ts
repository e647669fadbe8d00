/**
 * A bounded queue that a loop can poll: neither call waits.
 *
 * @typeParam T The type of the items.
 */
export interface Queue<T> {
  /** Adds an item. Gives `false` if the queue is full. */
  push(value: T): boolean;
  /** Takes the oldest item, or gives `undefined` if there is none. */
  pop(): T | undefined;
  /** How many items it holds. Other threads may change that at any time. */
  readonly length: number;
  /** How many items a producer can push before any is popped. */
  readonly capacity: number;
}

/** Options of the queues and channels that have an element type. */
export interface QueueOptions {
  /**
   * For a type whose values have any length: how many bytes the items may take
   * together, and so the size of the largest. Text counts as UTF-8. The default
   * is 256 an item, but at least 1 MiB and at most 64 MiB.
   */
  byteCapacity?: number | undefined;
}

/**
 * An array or a typed array for a batch call to fill, from its start and up to
 * its length.
 *
 * @typeParam T The type of the items.
 */
export interface BatchTarget<T> {
  /** The most items to take. */
  readonly length: number;
  /** Where they go. */
  [index: number]: T;
}
