import type {
  ElementType,
  ValueOf,
} from "../../_internal/codec/element_type.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import {
  attach,
  attached,
  createHandle,
} from "../../_internal/memory/legacy.ts";
import { randomBytes, RandomStore } from "./_random_store.ts";
import { checkShape, type Shape } from "../../_internal/store/shape.ts";
import { Duplex } from "./duplex.ts";
import type { QueueOptions } from "../queue.ts";

function create<E extends ElementType>(
  config: Shape<E>,
): Handle<"RandomQueue", E> {
  return createHandle("RandomQueue", randomBytes(config), {
    type: config.type,
    config,
  });
}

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
  extends Duplex<ValueOf<E>> {
  /** Send this to another thread, for {@link RandomQueue.from}. */
  readonly handle: Handle<"RandomQueue", E>;

  /**
   * Creates an open, empty queue.
   *
   * @param type The element type.
   * @param capacity Exactly how many items it holds: from 1 to 2²⁶.
   * @param options The space for values of any length.
   */
  constructor(type: E, capacity: number, options?: QueueOptions) {
    const handle = attached<Handle<"RandomQueue", E>>(type) ??
      create(checkShape("RandomQueue", type, capacity, 1, options));
    super(new RandomStore(handle));
    this.handle = handle;
  }

  /** Attaches to a queue from any thread. */
  static from<const E extends ElementType>(
    handle: Handle<"RandomQueue", E>,
  ): RandomQueue<E> {
    return new RandomQueue<E>(attach("RandomQueue", handle), 0);
  }
}
