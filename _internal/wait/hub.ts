/**
 * The hub: the wake-up words that related objects share.
 *
 * `Atomics.wait` watches one address, but a wait may need to see several
 * objects and a canceler. So no thread parks on an object. It parks on its
 * bell in the hub, and tells each object which bell to ring (wait_point.ts).
 * A bell is a counter that rises at every ring. Beside it, a log says which
 * wait point each recent ring came from (ring_log.ts).
 *
 * Every handle carries its hub. A thread's home hub is the first one it meets,
 * and the objects it creates use that one. A program in which workers attach
 * to something before they create anything thus has a single hub.
 *
 * The hub also numbers its threads, and knows which have ended (roster.ts).
 *
 * @module
 */
import { layout, LINE_WORDS, wide } from "../memory/layout.ts";
import { randomWords } from "../runtime/host.ts";
import { alignClock, MIN_STEP, wallClockLead } from "./clock.ts";

/** One for each bit of a word. More threads share, and wake spuriously. */
const BELLS = 32;

/** How many rings each bell's log keeps. */
export const LOG_LENGTH = 1024;

/** How many selects can be on offer at channels of capacity 0 at once. */
export const MAX_TOKENS = 2 ** 15;

/** How many enrolled threads can live at once. */
export const ROSTER_LENGTH = 4096;

/** Thread numbers are below this, so a word holds one beside five flags. */
export const THREAD_LIMIT = 2 ** 27;

/** The words in which roster.ts keeps the names of threads. */
export const NAMES_WORDS = 64 * LINE_WORDS;

const { MAGIC, ID, THREADS, WALL_LEAD, FIRST_BELL, FIRST_LOG, ...rest } =
  layout(
    [
      // WALL_LEAD is how far the wall clock has stepped, in µs (clock.ts).
      { MAGIC: 1, ID: 3, THREADS: 1, WALL_LEAD: wide(1) },
      { TOKENS_ISSUED: 1 },
      { FIRST_BELL: BELLS * LINE_WORDS },
      { FIRST_LOG: BELLS * LOG_LENGTH },
      { FIRST_TOKEN: MAX_TOKENS, FIRST_TOKEN_OWNER: MAX_TOKENS },
      { ENROLMENTS: 1, ENDS: 1 },
      { ROSTER: ROSTER_LENGTH, NAMES: NAMES_WORDS },
    ],
    0,
  );

/** The word indices for the tokens of selects. */
export const { TOKENS_ISSUED, FIRST_TOKEN, FIRST_TOKEN_OWNER } = rest;

/** The word indices for roster.ts. */
export const { ENROLMENTS, ENDS, ROSTER, NAMES } = rest;

/** The word that holds an enrolled thread's number for as long as it lives. */
export function rosterWordOf(thread: number): number {
  return ROSTER + (thread >> 1 & ROSTER_LENGTH - 1);
}

const HUB_BYTES = 4 * rest.END;
const MAGIC_VALUE = 0x68756232;

/** The bits of a log entry that hold a wait point's key. */
export const KEY_MASK = 2 ** 24 - 1;

/** The key of a ring that concerns every wait point. */
export const EVERY_POINT = KEY_MASK;

/** The other bits of ring number `count`'s entry, which tell it from older ones. */
export function lapOf(count: number): number {
  return (count / LOG_LENGTH >> 0) + 1 << 24;
}

/** This thread's connection to a hub. */
export class Hub {
  readonly buffer: SharedArrayBuffer;
  readonly words: Int32Array<SharedArrayBuffer>;
  /** Three random words that tell the hub from others, and the same as text. */
  readonly id: Int32Array;
  readonly name: string;
  /**
   * Tells this thread from the hub's others. It is never 0, and is odd if the
   * thread is enrolled. Enrolling changes it, so keep no copy.
   */
  thread: number;
  /** Whether this thread made the hub. */
  readonly isOwn: boolean;
  /** This thread's bit in a wait point. */
  readonly bit: number;
  /** The word indices of this thread's bell and of its log. */
  readonly bell: number;
  readonly log: number;

  constructor(buffer: SharedArrayBuffer) {
    this.buffer = buffer;
    this.words = new Int32Array(buffer);
    this.id = this.words.slice(ID, ID + 3);
    this.name = this.id.join();
    const count = Atomics.add(this.words, THREADS, 1);
    const number = count & (BELLS - 1);
    this.thread = 2 * ((count >>> 0) % (THREAD_LIMIT / 2 - 1) + 1);
    this.isOwn = count === 0;
    this.bit = 1 << number;
    this.bell = FIRST_BELL + number * LINE_WORDS;
    this.log = FIRST_LOG + number * LOG_LENGTH;
  }

  /** How often this thread's bell has rung, modulo 2³². */
  get rings(): number {
    return Atomics.load(this.words, this.bell);
  }

  /** Changes after each thread's end, and before the waits are woken for it. */
  get ends(): number {
    return Atomics.load(this.words, ENDS);
  }

  /**
   * Whether `thread` is known to have stopped for good. All that it wrote, even
   * plainly, is then visible. It is false for 0.
   */
  hasEnded(thread: number): boolean {
    return (thread & 1) === 1 &&
      Atomics.load(this.words, rosterWordOf(thread)) !== thread;
  }

  /** Rings the bells whose bits are set, on behalf of the wait point `key`. */
  ring(bits: number, key: number): void {
    const { words } = this;
    for (; bits !== 0; bits &= bits - 1) {
      const number = 31 - Math.clz32(bits & -bits);
      const bell = FIRST_BELL + number * LINE_WORDS;
      const count = Atomics.add(words, bell, 1) >>> 0;
      const entry = FIRST_LOG + number * LOG_LENGTH + count % LOG_LENGTH;
      Atomics.store(words, entry, lapOf(count) | key);
      // Wakes all: a dead thread stays queued, and could use up a single wake.
      Atomics.notify(words, bell);
    }
  }
}

let home: Hub | undefined;
let known: Map<string, WeakRef<Hub>> | undefined;

/** The known hubs are swept when there are this many. */
let sweepAt = 16;

function wallLeads(hub: Hub): BigInt64Array {
  return new BigInt64Array(hub.buffer, 0, WALL_LEAD + 1);
}

function publishedLead(hub: Hub): number {
  return Number(Atomics.load(wallLeads(hub), WALL_LEAD)) / 1000;
}

/** Tells the threads yet to start how far the wall clock has stepped. */
function publishClock(): void {
  const lead = wallClockLead();
  if (home === undefined || lead === undefined) return;
  if (Math.abs(lead - publishedLead(home)) < MIN_STEP) return;
  Atomics.store(wallLeads(home), WALL_LEAD, BigInt(Math.round(lead * 1000)));
}

/**
 * A part of every handle. Cloning a handle reads it, so the clock is published
 * whenever a handle is sent to a thread that may have started after a step.
 */
export const CLOCK_PUBLISHER: { readonly published: true } = {
  get published(): true {
    publishClock();
    return true;
  },
};

/** Whether `value` is the memory of a hub. */
export function isHub(value: unknown): value is SharedArrayBuffer {
  return value instanceof SharedArrayBuffer && value.byteLength === HUB_BYTES &&
    new Int32Array(value)[MAGIC] === MAGIC_VALUE;
}

let onJoin: ((hub: Hub) => void) | undefined;

/** Calls `listener` with each hub that this thread has joined, or joins later. */
export function watchHubs(listener: (hub: Hub) => void): void {
  onJoin = listener;
  for (const entry of known?.values() ?? []) {
    const hub = entry.deref();
    if (hub !== undefined) listener(hub);
  }
}

/** The one connection of this thread to the hub in `buffer`. */
export function hubOf(buffer: SharedArrayBuffer): Hub {
  if (buffer === home?.buffer) return home;
  // Each structured clone is a new object, so only the id tells hubs apart.
  const name = new Int32Array(buffer, ID * 4, 3).join();
  known ??= new Map();
  let hub = known.get(name)?.deref();
  if (hub === undefined) {
    if (known.size >= sweepAt) {
      for (const [key, entry] of known) if (!entry.deref()) known.delete(key);
      sweepAt = 16 + 2 * known.size;
    }
    hub = new Hub(buffer);
    known.set(name, new WeakRef(hub));
    onJoin?.(hub);
  }
  if (home === undefined) {
    home = hub;
    if (!hub.isOwn) alignClock(publishedLead(hub));
  }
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
  words.set(randomWords(3), ID);
  return hubOf(words.buffer);
}
