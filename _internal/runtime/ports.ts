/**
 * Reading a `MessagePort` without the event loop, which pages cannot do.
 *
 * @module
 */
import { builtinModule } from "./host.ts";

interface NodeThreads {
  receiveMessageOnPort(port: MessagePort): { message: unknown } | undefined;
}

let threads: NodeThreads | undefined;

/** Whether {@link readPort} works. Unlike that, this loads nothing on Deno. */
export function canReadPorts(): boolean {
  return "Deno" in globalThis ||
    builtinModule("node:worker_threads") !== undefined;
}

/** The next message of a port that has no listener, if there is one. */
export function readPort(port: MessagePort): unknown {
  threads ??= builtinModule<NodeThreads>("node:worker_threads")!;
  return threads.receiveMessageOnPort(port)?.message;
}

/** A value inside a message. */
export type Envelope<T> = Map<0, T>;

/**
 * Wraps a value that may be large. Deno's `node:worker_threads` searches each
 * message for ports, down to every element of a typed array, but not in a `Map`.
 */
export function envelope<T>(value: T): Envelope<T> {
  return new Map([[0, value]]);
}

export function contentOf<T>(wrapped: Envelope<T>): T {
  return wrapped.get(0)!;
}
