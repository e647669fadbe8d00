/**
 * Facts about the runtime that each one tells in its own way, if at all.
 *
 * @module
 */

interface Host {
  process?: { getBuiltinModule?(name: string): unknown };
}

/**
 * One of Node's modules, where the runtime has them. It is asked of the host,
 * not imported, so that pages can load the library.
 */
export function builtinModule<T>(name: string): T | undefined {
  return (globalThis as Host).process?.getBuiltinModule?.(name) as
    | T
    | undefined;
}

/** The cores this process may use, or `undefined` if the runtime hides it. */
export function cores(): number | undefined {
  return globalThis.navigator?.hardwareConcurrency;
}

/** Whether a debugger may have stopped one thread. It is slow, and never prompts. */
export function isInspected(): boolean {
  try {
    const permission = globalThis.Deno?.permissions
      .querySync({ name: "sys", kind: "inspector" } as never);
    if (permission !== undefined && permission.state !== "granted") {
      return false;
    }
    return !!builtinModule<{ url(): unknown }>("node:inspector")?.url();
  } catch {
    return false;
  }
}

/** Random 32-bit words. An AudioWorklet has no `crypto`. */
export function randomWords(count: number): Int32Array {
  const words = new Int32Array(count);
  return globalThis.crypto?.getRandomValues(words) ??
    words.map(() => Math.random() * 2 ** 32);
}
