/**
 * Calls from one thread to an object in a worker. They travel on a port of
 * their own, which leaves the worker's messages to the code being measured.
 *
 * @module
 */
import { parent } from "./comparison.ts";

/** The outcome of a call, as plain data. */
export type Reply = { value?: unknown } | { error: string };

/** The text of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Calls a method by name, and never rejects. */
export async function answer(
  target: object,
  [method, ...args]: [string, ...unknown[]],
): Promise<Reply> {
  try {
    return { value: await Reflect.get(target, method).apply(target, args) };
  } catch (error) {
    return { error: messageOf(error) };
  }
}

/** The value of a reply, or its error thrown. */
export function unwrap<T>(reply: Reply): T {
  if ("error" in reply) throw new Error(reply.error);
  return reply.value as T;
}

/** Serves `target` to the parent. Call it before the module's first `await`. */
export function serve(target: object): void {
  parent.onmessage = ({ ports }) => {
    const port = ports[0]!;
    parent.onmessage = null;
    port.onmessage = async ({ data: { id, call } }) =>
      port.postMessage({ id, reply: await answer(target, call) });
  };
}

/** A worker whose module calls {@link serve}. */
export class Remote {
  readonly worker: Worker;
  readonly #port: MessagePort;
  readonly #pending = new Map<number, (reply: Reply) => void>();
  #calls = 0;
  #crash: Reply | undefined;

  constructor(url: URL) {
    const { port1, port2 } = new MessageChannel();
    this.worker = new Worker(url, { type: "module" });
    this.worker.postMessage(null, [port2]);
    this.worker.onerror = (event) => {
      event.preventDefault();
      this.#crash = { error: event.message };
      for (const settle of this.#pending.values()) settle(this.#crash);
    };
    this.#port = port1;
    port1.onmessage = ({ data: { id, reply } }) => {
      this.#pending.get(id)!(reply);
      this.#pending.delete(id);
    };
  }

  /** Calls a method. Ports among the arguments are transferred. */
  async call<T>(...call: [string, ...unknown[]]): Promise<T> {
    return unwrap(
      this.#crash ?? await new Promise<Reply>((settle) => {
        const id = this.#calls++;
        this.#pending.set(id, settle);
        const ports = call.filter((arg) => arg instanceof MessagePort);
        this.#port.postMessage({ id, call }, ports);
      }),
    );
  }

  close(): void {
    this.#port.close();
    this.worker.terminate();
  }
}
