/**
 * The worker that this code runs in: its parent, its end, and the ways it can
 * die. The view from outside is in workers.ts.
 *
 * @module
 */
import { builtinModule } from "./host.ts";
import { onNextTurn, startTimer } from "./timers.ts";

/** Where messages from and to the parent pass. */
export interface ParentPort {
  postMessage(message: unknown): void;
  addEventListener(type: "message", listener: (e: MessageEvent) => void): void;
}

interface NodeProcess {
  on(type: string, listener: (value: never) => void): void;
  listenerCount(type: string): number;
  listeners(type: string): ((code: number) => void)[];
  removeAllListeners(type: string): void;
  exit(code: number): never;
}

interface Scope extends Partial<ParentPort> {
  WorkerGlobalScope?: unknown;
  self?: unknown;
  close?(): void;
  process: NodeProcess;
}

const scope = globalThis as unknown as Scope;

/** The port to the parent, or `undefined` if this is not a worker. */
export function parentPort(): ParentPort | undefined {
  // A worker of node:worker_threads has no `self` on Deno.
  if (scope.WorkerGlobalScope !== undefined && scope.self !== undefined) {
    return scope as ParentPort;
  }
  return builtinModule<{ parentPort: ParentPort | null }>("node:worker_threads")
    ?.parentPort ?? undefined;
}

/** What {@link catchDeaths} reports. */
export interface DeathEvents {
  /** An error or a rejection that no listener of the user's has handled. */
  onUncaught(cause: unknown): void;
  /** The worker is ending itself. `how` completes "The worker died: ". */
  onExit(how: string): void;
}

/** What {@link catchDeaths} gives. */
export interface WorkerControl {
  /** Puts the listeners behind those that the user's module has added since. */
  listenLast(): void;
  /**
   * Calls `last` and ends the worker, with none of a user's code between or after.
   * Only in a page does this return.
   */
  exit(last: () => void): void;
}

/** How often {@link watchHeapLimit} checks, in milliseconds. */
const HEAP_CHECK_EVERY = 250;

interface NodeV8 {
  getHeapStatistics(): { heap_size_limit: number };
}

/**
 * When a worker with `resourceLimits` fills its heap, Deno raises the limit and
 * stops the running code. In a microtask that is all: no event says so, and the
 * worker lives on without its pending promises. The raised limit shows it.
 */
function watchHeapLimit(onFull: () => void): void {
  const v8 = builtinModule<NodeV8>("node:v8")!;
  const limit = () => v8.getHeapStatistics().heap_size_limit, first = limit();
  function check(): void {
    if (limit() > first) onFull();
    else startTimer(check, HEAP_CHECK_EVERY);
  }
  check();
}

function catchOnWeb({ onUncaught, onExit }: DeathEvents): WorkerControl {
  const close = scope.close!.bind(scope);
  function exit(last: () => void): void {
    const end = () => {
      try {
        last();
      } finally {
        close();
      }
    };
    // A page runs the rest of a task after `close()`, so it gets a task of its own.
    if (!("Deno" in globalThis)) return onNextTurn(end);
    end();
    // Deno stops the thread at its next check for interrupts, such as this.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  }
  function listener(event: Event): void {
    if (event.defaultPrevented) return;
    event.preventDefault();
    onUncaught(
      event instanceof ErrorEvent
        ? event.error
        : (event as PromiseRejectionEvent).reason,
    );
  }
  function listenLast(): void {
    for (const type of ["error", "unhandledrejection"]) {
      removeEventListener(type, listener);
      addEventListener(type, listener);
    }
  }
  // The parent gets no event for these.
  scope.close = () => onExit("it called close()");
  if ("Deno" in globalThis) {
    Deno.exit = () => onExit("it called Deno.exit()") as never;
    // Only a worker of node:worker_threads can have a limit.
    if (scope.self === undefined) {
      watchHeapLimit(() => onExit("it ran out of memory"));
    }
  }
  listenLast();
  return { listenLast, exit };
}

function catchOnNode({ onUncaught, onExit }: DeathEvents): WorkerControl {
  const { process } = scope;
  for (const type of ["uncaughtException", "unhandledRejection"]) {
    process.on(type, (cause: unknown) => {
      // Any other listener is the user's, and counts as handling it.
      if (process.listenerCount(type) === 1) onUncaught(cause);
    });
  }
  /** Once the worker is exiting by itself: its code. */
  let exitCode: number | undefined;
  function onOwnExit(code: number): void {
    exitCode = code;
    onExit(`it exited with code ${code}`);
  }
  process.on("exit", onOwnExit);
  function exit(last: () => void): void {
    // The user's listeners that have yet to run must do so first.
    const listeners = process.listeners("exit");
    const first = exitCode === undefined ? 0 : listeners.indexOf(onOwnExit);
    process.removeAllListeners("exit");
    // In case one of them exits.
    process.on("exit", last);
    for (const listener of listeners.slice(first)) {
      try {
        if (listener !== onOwnExit) listener.call(process, exitCode ?? 0);
      } catch (error) {
        console.error(error);
      }
    }
    process.removeAllListeners("exit");
    try {
      last();
    } finally {
      process.exit(exitCode ?? 0);
    }
  }
  return { listenLast() {}, exit };
}

/** Takes over what happens when this worker would die. */
export function catchDeaths(events: DeathEvents): WorkerControl {
  return scope.close === undefined ? catchOnNode(events) : catchOnWeb(events);
}
