/**
 * The one way for a public class to create its memory or attach to it.
 *
 * ```ts ignore
 * const { COUNT, END } = layout([{ COUNT: 1 }]);
 * const THING = new SharedKind<"Thing", { size: number }>("Thing");
 *
 * class Thing {
 *   constructor(size: number) {
 *     const memory = THING.open(() => {
 *       checkInteger("create Thing", "size", size, 1, 100);
 *       return { words: END, config: { size } };
 *     });
 *     this.handle = memory.handle;
 *   }
 *   static from(handle: Handle<"Thing">): Thing {
 *     return THING.attach(handle, Thing);
 *   }
 * }
 * ```
 *
 * Attaching runs the constructor with no arguments. So a constructor uses its
 * arguments only in the function that it gives to `open`, or if `memory.isNew`.
 *
 * @module
 */
import { checkHandle, type Handle, type TypedHandle } from "./handle.ts";
import { Memory, type Plan } from "./memory.ts";

/**
 * One class of shared objects.
 *
 * @typeParam K The name of the class.
 * @typeParam C The type of the settings in its handles.
 */
export class SharedKind<K extends string, C = undefined> {
  readonly name: K;
  /** The checked handle on its way from {@link attach} to {@link open}. */
  #attaching: Handle | undefined;

  constructor(name: K) {
    this.name = name;
  }

  /** For the constructor: the memory being attached to, or else new memory. */
  open<E = undefined>(plan: () => Plan<C, E>): Memory<C, K, E> {
    const handle = this.#attaching;
    if (handle === undefined) return Memory.allocate(this.name, plan());
    this.#attaching = undefined;
    // The seal has shown that the settings are those that `plan` once gave.
    return Memory.of(handle as TypedHandle<C, K, E>);
  }

  /** For `from`: checks the handle, and constructs an object on its memory. */
  attach<T>(handle: Handle<K>, Class: new (...args: never[]) => T): T {
    checkHandle(this.name, handle);
    this.#attaching = handle;
    try {
      return new Class();
    } finally {
      this.#attaching = undefined;
    }
  }
}
