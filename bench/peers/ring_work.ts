/**
 * The loops at the two ends of a ring, the same for every library. A process
 * has one entrant, so their call sites see one class.
 *
 * The items are the integers from 0. A consumer gives 0 only if each came in
 * its place. An end that finds the ring full or empty idles for `pauses`.
 *
 * @module
 */

/** The slots of every ring and channel. */
export const CAPACITY = 4096;
export const BATCH = 256;
export const FLUSH_EVERY = 128;

/** A ring of 32-bit integers. */
export interface Ring {
  push(item: number): boolean;
  pop(): number | undefined;
}

/** One that also copies in bulk. */
export interface BulkRing {
  pushMany(items: Int32Array): number;
  popMany(into: Int32Array): number;
}

/** One that also puts off publishing. */
export interface StagingRing {
  stage(item: number): boolean;
  flush(): void;
}

function idle(pauses: number): void {
  for (let i = 0; i < pauses; i++) Atomics.pause();
}

export function pushItems(ring: Ring, pauses: number, n: number): number {
  for (let i = 0; i < n;) {
    if (ring.push(i)) i++;
    else idle(pauses);
  }
  return 0;
}

export function popItems(ring: Ring, pauses: number, n: number): number {
  let wrong = 0;
  for (let i = 0; i < n;) {
    const item = ring.pop();
    if (item === undefined) idle(pauses);
    else wrong |= item ^ i++;
  }
  return wrong;
}

export function stageItems(
  ring: StagingRing,
  pauses: number,
  n: number,
): number {
  for (let i = 0; i < n;) {
    const staged = ring.stage(i);
    if (!staged || ++i % FLUSH_EVERY === 0) ring.flush();
    if (!staged) idle(pauses);
  }
  ring.flush();
  return 0;
}

const batch = new Int32Array(BATCH);

/** Sends whole batches, so up to 255 items more than `n`. */
export function pushBatches(ring: BulkRing, pauses: number, n: number): number {
  for (let from = 0; from < n; from += BATCH) {
    for (let i = 0; i < BATCH; i++) batch[i] = from + i;
    for (let sent = 0; sent < BATCH;) {
      const count = ring.pushMany(sent === 0 ? batch : batch.subarray(sent));
      if (count === 0) idle(pauses);
      sent += count;
    }
  }
  return 0;
}

export function popBatches(ring: BulkRing, pauses: number, n: number): number {
  const total = Math.ceil(n / BATCH) * BATCH;
  let wrong = 0;
  for (let from = 0; from < total;) {
    const count = ring.popMany(batch);
    if (count === 0) idle(pauses);
    for (let i = 0; i < count; i++) wrong |= batch[i] ^ from + i;
    from += count;
  }
  return wrong;
}

/** Both ends in one thread: an operation is a push and a pop. */
export function pushAndPop(ring: Ring, n: number): number {
  let wrong = 0;
  for (let i = 0; i < n; i++) {
    if (!ring.push(i) || ring.pop() !== i) wrong++;
  }
  return wrong;
}
