import { SharedKind } from "../../_internal/memory/shared_kind.ts";
import type {
  ElementType,
  InputOf,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { warnOfUnknownOptions } from "../../_internal/unknown_options.ts";
import { RandomStore, randomWords } from "./_random_store.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

const RANDOM_QUEUE = new SharedKind<"RandomQueue", Shape>("RandomQueue");

/**
 * A channel that gives each receive a uniformly random one of its items, in a
 * time that does not depend on how many it holds. It uses `Math.random`.
 *
 * @example
 * ```ts
 * import { RandomQueue } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const hosts = new RandomQueue("string", 8);
 * hosts.sendManySync(["a", "b", "c"]);
 * hosts.close();
 * assertEquals([...hosts].sort(), ["a", "b", "c"]);
 * ```
 *
 * @typeParam E The element type.
 */
export class RandomQueue<const E extends ElementType>
  extends Duplex<ValueOf<E>, InputOf<E>> {
  /** Send this to another thread, for {@link RandomQueue.from}. */
  readonly handle: Handle<"RandomQueue", E>;

  /**
   * Creates an open, empty queue.
   *
   * @param type The element type.
   * @param capacity Exactly how many items it holds: from 1 to 2²⁶.
   * @param options The space for values of any length.
   * @throws {TypeError} If `type` is no element type.
   * @throws {RangeError} If a size is out of range, or it needs over 2 GiB.
   */
  constructor(type: E, capacity: number, options?: QueueOptions) {
    if (new.target === RandomQueue) {
      warnOfUnknownOptions("RandomQueue", options, ["byteCapacity"]);
    }
    const memory = RANDOM_QUEUE.open(() => {
      const config = checkShape("RandomQueue", type, capacity, 1, options);
      return { words: randomWords(config), config, type: config.type };
    });
    super(new RandomStore(memory));
    this.handle = memory.handle;
  }

  /**
   * Attaches to a queue from any thread.
   *
   * @throws {TypeError} If `handle` is not an intact handle of this class.
   */
  static from<const E extends ElementType>(
    handle: Handle<"RandomQueue", E>,
  ): RandomQueue<E> {
    return RANDOM_QUEUE.attach(handle, RandomQueue<E>);
  }
}
