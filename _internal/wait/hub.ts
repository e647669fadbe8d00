/**
 * The hub: the wake-up words that related objects share.
 *
 * `Atomics.wait` watches one address, but a wait may need to see several
 * objects and a canceler. So no thread parks on an object. It parks on its
 * bell in the hub, and tells each object which bell to ring (`wait_point.ts`).
 *
 * Every handle carries its hub. A thread's home hub is the first one it meets,
 * and the objects it creates use that one. A program in which workers attach
 * to something before they create anything thus has a single hub.
 *
 * ```
 * line 0      MAGIC  ID ID ID  THREADS  TOKENS_ISSUED
 * line 1-32   one bell each: a counter that rises at every ring
 * then        the tokens of rendezvous channels
 * ```
 *
 * @module
 */
import { LINE_WORDS } from "../memory/layout.ts";

const MAGIC = 0;
const ID = 1;
const THREADS = 4;
const MAGIC_VALUE = 0x68756231;

/** One for each bit of a word. More threads share, and wake spuriously. */
const BELLS = 32;

/** The word index of the count of tokens opened so far. */
export const TOKENS_ISSUED = 5;

/** The word index of the first token. */
export const FIRST_TOKEN = (1 + BELLS) * LINE_WORDS;

/** How many rendezvous waits can be on offer at once. */
export const MAX_TOKENS = 16_384;

const HUB_BYTES = (FIRST_TOKEN + MAX_TOKENS) * 4;

/** This thread's connection to a hub. */
export class Hub {
  readonly buffer: SharedArrayBuffer;
  readonly words: Int32Array<SharedArrayBuffer>;
  /** Three random words that tell the hub from others, and the same as text. */
  readonly id: Int32Array;
  readonly name: string;
  /** Tells this thread from the hub's others: from 1 to 2³⁰. */
  readonly thread: number;
  /** This thread's bit in a wait point. */
  readonly bit: number;
  /** The word index of this thread's bell. */
  readonly bell: number;

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.words = new Int32Array(buffer);
    this.id = this.words.slice(ID, ID + 3);
    this.name = this.id.join();
    const count = Atomics.add(this.words, THREADS, 1);
    this.thread = (count & (2 ** 30 - 1)) + 1;
    this.bit = 1 << (count & (BELLS - 1));
    this.bell = (1 + (count & (BELLS - 1))) * LINE_WORDS;
  }

  /** Rings the bells whose bits are set. */
  ring(bits: number): void {
    for (; bits !== 0; bits &= bits - 1) {
      const bell = (32 - Math.clz32(bits & -bits)) * LINE_WORDS;
      Atomics.add(this.words, bell, 1);
      // Wakes all: a dead thread stays queued, and could use up a single wake.
      Atomics.notify(this.words, bell);
    }
  }
}

let home: Hub | undefined;
let known: Map<string, WeakRef<Hub>> | undefined;

/** Whether `value` is the memory of a hub. */
export function isHub(value: unknown): value is SharedArrayBuffer {
  return value instanceof SharedArrayBuffer && value.byteLength === HUB_BYTES &&
    new Int32Array(value)[MAGIC] === MAGIC_VALUE;
}

/** The one connection of this thread to the hub in `buffer`. */
export function hubOf(buffer: SharedArrayBuffer): Hub {
  if (buffer === home?.buffer) return home;
  // Each structured clone is a new object, so only the id tells hubs apart.
  const id = new Int32Array(buffer, ID * 4, 3).join();
  known ??= new Map();
  let hub = known.get(id)?.deref();
  if (hub === undefined) {
    for (const [key, entry] of known) if (!entry.deref()) known.delete(key);
    hub = new Hub(buffer);
    known.set(id, new WeakRef(hub));
  }
  home ??= hub;
  return hub;
}

/** The hub for objects that this thread creates. */
export function homeHub(): Hub {
  if (home !== undefined) return home;
  if (typeof SharedArrayBuffer === "undefined") {
    throw new TypeError(
      "Cannot share memory: SharedArrayBuffer is missing; a web page must be cross-origin isolated",
    );
  }
  const words = new Int32Array(new SharedArrayBuffer(HUB_BYTES));
  words[MAGIC] = MAGIC_VALUE;
  words.set(crypto.getRandomValues(new Int32Array(3)), ID);
  return hubOf(words.buffer);
}
