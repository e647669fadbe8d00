/**
 * A shared buffer with its settings, as one object in one thread sees it.
 *
 * @module
 */
import { sparseBuffer } from "../runtime/shared_buffer.ts";
import { CLOCK_PUBLISHER, homeHub, type Hub, hubOf } from "../wait/hub.ts";
import { identityOf, seal, type TypedHandle } from "./handle.ts";
import { LINE_BYTES, MAX_BYTES, roundUp } from "./layout.ts";
import { Region } from "./region.ts";

/** What to allocate. */
export interface Plan<C, E = undefined> {
  /** The size in 32-bit words, counting line 0: usually a layout's `END`. */
  words: number;
  /** Cloneable settings, which may hold the handles of parts. */
  config: C;
  /** The element type, for the classes that have one. */
  type?: E;
  /** The default is this thread's home hub. */
  hub?: Hub | undefined;
  /**
   * Whether users are given views of the buffer. It is then an ordinary one,
   * since some runtime APIs refuse the growable kind.
   */
  exposed?: boolean;
}

interface ViewClass<V> {
  new (buffer: SharedArrayBuffer, start: number, length: number): V;
  readonly BYTES_PER_ELEMENT: number;
}

/**
 * Make every view of a shared buffer through this class, which gives each an
 * explicit length (see runtime/shared_buffer.ts).
 *
 * @typeParam C The type of the settings.
 * @typeParam K The name of the class.
 * @typeParam E The element type.
 */
export class Memory<C = unknown, K extends string = string, E = unknown> {
  readonly handle: TypedHandle<C, K, E>;
  readonly config: C;
  /** The whole buffer. */
  readonly words: Int32Array<SharedArrayBuffer>;
  readonly hub: Hub;
  /** Whether this call allocated it, and so must give it its first values. */
  readonly isNew: boolean;

  private constructor(handle: TypedHandle<C, K, E>, hub: Hub, isNew: boolean) {
    const { buffer } = handle;
    this.handle = handle;
    this.config = handle.config;
    this.words = new Int32Array(buffer, 0, buffer.byteLength >>> 2);
    this.hub = hub;
    this.isNew = isNew;
  }

  /** Allocates zeroed memory. A size beyond the limit is a `RangeError`. */
  static allocate<C, K extends string, E = undefined>(
    kind: K,
    { words, config, type, hub = homeHub(), exposed }: Plan<C, E>,
  ): Memory<C, K, E> {
    const bytes = Math.max(roundUp(4 * words, 8), LINE_BYTES);
    if (!(bytes <= MAX_BYTES)) {
      throw new RangeError(
        `Cannot create ${kind}: it needs ${bytes} bytes of shared memory, and the limit is ${MAX_BYTES}`,
      );
    }
    const buffer = exposed ? new SharedArrayBuffer(bytes) : sparseBuffer(bytes);
    const handle = {
      kind,
      type: type as E,
      buffer,
      hub: hub.buffer,
      config,
      clock: CLOCK_PUBLISHER,
    };
    const memory = new Memory(Object.freeze(handle), hub, true);
    seal(handle, memory.words, hub);
    return memory;
  }

  /** Views the memory of a checked handle, or of a part that one holds. */
  static of<C, K extends string, E>(
    handle: TypedHandle<C, K, E>,
  ): Memory<C, K, E> {
    return new Memory(handle, hubOf(handle.hub), false);
  }

  /** Tells this buffer from all others. Every thread gets the same text. */
  get id(): string {
    return identityOf(this.words, this.hub);
  }

  /** A typed array from the word `start`: to the end, unless given a `length`. */
  view<V>(View: ViewClass<V>, start = 0, length?: number): V {
    length ??= 4 * (this.words.length - start) / View.BYTES_PER_ELEMENT;
    return new View(this.handle.buffer, 4 * start, length);
  }

  /** The views for copying values, over the words from `start` to `end`. */
  region(start = 0, end: number = this.words.length): Region {
    return new Region(this.handle.buffer, 4 * start, 4 * (end - start));
  }
}
