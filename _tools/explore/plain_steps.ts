/**
 * Makes plain accesses steps too, for the scenarios that ask. Without this a
 * copy between two atomic operations is never interrupted, and so never torn.
 *
 * Only indexing of an `Int32Array` is seen, which is how the library copies
 * short values. Such an array is then a proxy.
 *
 * @module
 */

const RealArray = Int32Array;
const targets = new WeakMap<object, Int32Array>();

/** Called ahead of an access. */
export type OnAccess = (verb: string, words: Int32Array, index: number) => void;

/** The array itself, for `Atomics`, which take no proxy. */
export function unwrap(words: Int32Array): Int32Array {
  return targets.get(words) ?? words;
}

function watch(words: Int32Array, onAccess: OnAccess): Int32Array {
  const proxy = new Proxy(words, {
    get(_, key) {
      if (typeof key === "string" && +key >= 0) onAccess("read", words, +key);
      const value = Reflect.get(words, key);
      return typeof value === "function" ? value.bind(words) : value;
    },
    set(_, key, value) {
      onAccess("write", words, Number(key));
      return Reflect.set(words, key, value);
    },
  });
  targets.set(proxy, words);
  return proxy;
}

/** Watches the arrays made from now on over shared memory, or stops. */
export function watchPlainAccesses(onAccess: OnAccess | undefined): void {
  globalThis.Int32Array = onAccess === undefined
    ? RealArray
    : new Proxy(RealArray, {
      construct(_, args) {
        const words: Int32Array = Reflect.construct(RealArray, args);
        const shared = words.buffer instanceof SharedArrayBuffer;
        return shared ? watch(words, onAccess) : words;
      },
    });
}
