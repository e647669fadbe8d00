/**
 * The signs that another thread has really stopped: on Deno, Node and Bun its
 * ports close, and in a page its Web Locks are freed.
 *
 * @module
 */
import { builtinModule } from "./host.ts";
import { canReadPorts, readPort } from "./ports.ts";

interface Locks {
  request(name: string, use: () => unknown): Promise<unknown>;
}

type ServerPort = MessagePort & { unref?(): void };

function pageLocks(): Locks | undefined {
  return canReadPorts()
    ? undefined
    : (globalThis.navigator as { locks?: Locks } | undefined)?.locks;
}

/** Whether this runtime gives either sign. Older versions of Deno do not. */
export function seesThreadsStop(): boolean {
  return "unref" in MessagePort.prototype || pageLocks() !== undefined;
}

/** Whether the first {@link watchPort} loads a module, which takes some 30 ms. */
export function isSlowToWatch(): boolean {
  return "Deno" in globalThis;
}

/** Whether a terminated worker runs on until it yields to its event loop. */
export function finishesItsTask(): boolean {
  return "Deno" in globalThis;
}

/** On Deno only a port of node:worker_threads has a close event, or an `unref` that holds. */
function asNodePort(port: MessagePort): MessagePort {
  const threads = builtinModule<typeof globalThis>("node:worker_threads")!;
  const { port1, port2 } = new threads.MessageChannel();
  port1.postMessage({ port }, [port]);
  const received = readPort(port2) as { port: MessagePort };
  port1.close();
  port2.close();
  return received.port;
}

/**
 * Listens to a port, which does not keep the process alive. Gives the port to use
 * from then on.
 */
export function watchPort<M>(
  given: MessagePort,
  onClose: () => void,
  onMessage: (message: M) => void,
): MessagePort {
  const port: ServerPort = "Deno" in globalThis ? asNodePort(given) : given;
  port.onmessage = ({ data }) => onMessage(data);
  if (port.unref !== undefined) port.addEventListener("close", onClose);
  port.unref?.();
  return port;
}

/** In a page: takes a new lock, never to free it, and gives its name. */
export function holdLockForLife(): Promise<string | undefined> | undefined {
  const locks = pageLocks();
  return locks && new Promise((resolve) => {
    const name = `hotloop ${crypto.randomUUID()}`;
    locks.request(name, () => new Promise(() => resolve(name)))
      // A sandboxed frame may have none.
      .catch(() => resolve(undefined));
  });
}

/** Calls `fn` once the lock of that name is free. */
export function whenLockIsFree(name: string, fn: () => void): void {
  pageLocks()!.request(name, fn);
}
