/**
 * What the comparisons of payloads share. In each a worker sends `n` items, and
 * the receiver adds up a number that it reads from every one.
 *
 * @module
 */
import type { Case } from "../harness/comparison.ts";

/** The slots of every ring. Its `byteCapacity` is the default, 1 MiB. */
export const CAPACITY = 4096;

/** The items in a batch, or between two flushes. */
export const BATCH = 64;

/** What a receiver has seen. A visitor or a listener adds to it. */
export class Tally {
  count = 0;
  sum = 0;

  add(number: number): void {
    this.count++;
    this.sum = this.sum + number | 0;
  }
}

/** Gives the sum once `take` has found `n` items in the worker's messages. */
export function receive<T>(
  worker: Worker,
  n: number,
  take: (message: T, tally: Tally) => void,
): Promise<number> {
  const tally = new Tally();
  return new Promise((resolve) => {
    worker.onmessage = ({ data }) => {
      take(data, tally);
      if (tally.count === n) resolve(tally.sum);
    };
  });
}

/** What a receiver must get, if it reads `numberOf(i)` from item `i`. */
export function expectedSum(
  n: number,
  numberOf: (i: number) => number,
): number {
  const tally = new Tally();
  for (let i = 0; i < n; i++) tally.add(numberOf(i));
  return tally.sum;
}

/** Cases share their loops here, so each gets threads of its own. */
export function apart(subject: Case): Case {
  return { ...subject, place: "worker" };
}
