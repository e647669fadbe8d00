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

/** Whether this is a worklet, such as the audio thread, which has a deadline. */
export function isWorklet(): boolean {
  return "WorkletGlobalScope" in globalThis;
}

function isDenoBefore(...version: number[]): boolean {
  const own = globalThis.Deno?.version.deno.split(".") ?? [];
  const differences = own.map((part, i) => parseInt(part) - version[i]!);
  return (differences.find(Boolean) ?? 0) < 0;
}

/**
 * Whether a `BroadcastChannel` delivers what was posted just before its close.
 * Before Deno 2.8.3 it does not, or is behind a flag.
 */
export function broadcastChannelWorks(): boolean {
  return !isDenoBefore(2, 8, 3);
}

/**
 * Whether `Atomics.waitAsync` is there and settles in time. Firefox has it from
 * 145. Before Deno 2.7.6 it settles only when something else wakes the event loop.
 */
export function waitAsyncWorks(): boolean {
  return Atomics.waitAsync !== undefined && !isDenoBefore(2, 7, 6);
}

/**
 * Whether this runs under `deno test`, whose sanitizers fail a test that leaves
 * a timer or a library open. Elsewhere `Deno.test` is a function of another name.
 */
export function isUnderDenoTest(): boolean {
  return globalThis.Deno?.test?.name === "test";
}
