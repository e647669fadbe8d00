/**
 * Starting a worker that runs a user's module, and learning of its end. The
 * other half is _worker_main.ts.
 *
 * @module
 */
import {
  badArgument,
  checkFunction,
  checkInteger,
  reasonText,
} from "../../_internal/check.ts";
import { envelope } from "../../_internal/runtime/ports.ts";
import {
  type AnyWorker,
  createWorker,
  isWorker,
  keepsEarlyMessages,
  stopWorker,
  watchWorker,
} from "../../_internal/runtime/workers.ts";
import { errorFromBytes, type OnError, report } from "./_errors.ts";
import { copyPacked, type Packed, packValue } from "./_packed.ts";
import { ParcelPort } from "./_parcel_port.ts";
import type { Role, StartMessage, WorkerMessage } from "./_protocol.ts";
import { deathError } from "./_runner.ts";
import type { ThreadOptions, WorkerSource } from "./thread_options.ts";
import { Lifeline } from "./_lifeline.ts";
import { isSlowToWatch } from "../../_internal/runtime/thread_stop.ts";

/** The checked arguments that `spawn`, `WorkerPool` and `Service` all have. */
export interface LaunchSettings {
  /** The module's URL, or a factory. */
  source: string | (() => unknown);
  context: Packed;
  maxMemory: number | undefined;
  onError: OnError | undefined;
}

/** Less is too little for the runtime's own start. */
const MIN_MEMORY = 2 ** 24;

function checkSource(
  action: string,
  source: WorkerSource,
): LaunchSettings["source"] {
  if (typeof source === "function") return source;
  // A Windows path parses as a URL whose scheme is its drive.
  const textual = typeof source === "string" || source instanceof URL;
  if (textual && URL.canParse(source) && new URL(source).protocol.length > 2) {
    return new URL(source).href;
  }
  throw badArgument(
    action,
    "the module",
    'an absolute URL, such as import.meta.resolve("./worker.ts"), or a function that starts a worker',
    source,
  );
}

/** `restarts` says that workers may also be started after the call. */
export function checkLaunch(
  action: string,
  source: WorkerSource,
  context: unknown,
  { maxMemory, onError }: ThreadOptions,
  restarts = false,
): LaunchSettings {
  if (onError !== undefined) checkFunction(action, "onError", onError);
  if (maxMemory !== undefined) {
    checkInteger(action, "maxMemory", maxMemory, MIN_MEMORY, 2 ** 40);
    if (typeof source === "function") {
      throw new TypeError(
        `Cannot ${action}: maxMemory cannot apply to a factory's worker; give that worker resourceLimits instead`,
      );
    }
  }
  // A factory's worker may be sent its start message again, once it listens.
  const isSentLater = restarts || typeof source === "function";
  const packed = packValue(context);
  return {
    source: checkSource(action, source),
    context: isSentLater ? copyPacked(packed) : packed,
    maxMemory,
    onError,
  };
}

function cannotStart(fault: string, cause?: unknown): TypeError {
  const options = cause === undefined ? {} : { cause };
  return new TypeError(`Cannot start a worker: ${fault}`, options);
}

/**
 * Finds _entry.ts, and checks what would keep it from loading: the runtime
 * reports that only by an event, which a blocked thread never gets.
 */
function entryUrl(): string {
  const here = String(import.meta.url);
  const entry = here.replace(/_launch(\.\w+)(?=$|[?#])/, "_entry$1");
  if (entry === here) {
    throw cannotStart(
      "hotloop is inside a bundle; give it a function that starts the worker, and call expose() there",
    );
  }
  const deno = globalThis.Deno;
  if (
    entry.startsWith("file:") && deno && !Reflect.get(deno.build, "standalone")
  ) {
    const path = new URL("../..", entry);
    const { state } = deno.permissions.requestSync({ name: "read", path });
    if (state !== "granted") {
      throw cannotStart(`it needs --allow-read for hotloop's folder, ${path}`);
    }
  }
  return entry;
}

function newWorker({ source, maxMemory }: LaunchSettings): AnyWorker {
  if (typeof source === "function") {
    const worker = source();
    if (isWorker(worker)) return worker;
    throw badArgument(
      "start a worker",
      "the factory's result",
      "a Worker",
      worker,
    );
  }
  const worker = createWorker(entryUrl(), maxMemory);
  if (worker !== undefined) return worker;
  throw cannotStart("this runtime has none; Node needs version 20.16 or later");
}

/** What the owner of a {@link WorkerThread} hears, always from the event loop. */
export interface ThreadEvents {
  /**
   * The worker has stopped. Unless it has left its own account in shared memory,
   * `error` says why. This is not called after {@link WorkerThread.end}.
   */
  onStop(error: Error): void;
  onParcel(): void;
}

/** A worker, as the thread that started it sees it. */
export class WorkerThread {
  /** Its owner closes this, once it has taken the parcels that it wants. */
  readonly parcels: ParcelPort;
  readonly #lifeline = new Lifeline();
  readonly #worker: AnyWorker;
  readonly #events: ThreadEvents;
  /** Sends the second start message, while that is due. */
  #startAgain: (() => void) | undefined;
  #isStopping = false;
  #ended = false;

  /** Starts the worker, and throws if it cannot. */
  constructor(settings: LaunchSettings, role: Role, events: ThreadEvents) {
    const context = envelope(settings.context);
    const url = typeof settings.source === "string"
      ? settings.source
      : undefined;
    const worker = newWorker(settings);
    this.#worker = worker;
    this.#events = events;
    this.parcels = new ParcelPort(events.onParcel);
    watchWorker(worker, {
      onMessage: (data) => this.#onMessage(data as WorkerMessage, settings),
      onStop: (text, cause) => this.#onStop(deathError(text, cause)),
    });
    const prepareStart = () => {
      const { port1, port2: port } = new MessageChannel();
      const lifeline = this.#lifeline.open();
      const start: StartMessage = {
        hotloop: "start",
        role,
        url,
        context,
        port,
        lifeline,
      };
      this.parcels.add(port1);
      const ports = [port, ...lifeline.ports];
      return () => worker.postMessage(start, ports as never[]);
    };
    // A factory's worker loses a message that comes while its file awaits, ahead
    // of `expose`. So it is sent another once it listens, and parcels go on that
    // one's port. The first message is for a parent that blocks meanwhile.
    if (url === undefined && !keepsEarlyMessages()) {
      this.#startAgain = prepareStart();
    }
    try {
      prepareStart()();
      // Where that is slow it waits until needed, unless a user has the worker.
      if (url === undefined || !isSlowToWatch()) this.#lifeline.listen();
    } catch (cause) {
      this.end(true);
      this.parcels.close();
      const fault = `the context cannot be cloned: ${reasonText(cause)}`;
      throw cannotStart(fault, cause);
    }
  }

  /**
   * Every worker's end comes here, however it was learnt: from the runtime, from
   * the worker's own account, or because its owner has given it up. `force` stops
   * a worker that is not ending by itself.
   */
  end(force: boolean): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#startAgain = undefined;
    if (force) this.#stop();
    this.#lifeline.letGo();
  }

  /** After a forced {@link end}: calls `fn` once others can take what it held. */
  afterEnd(fn: () => void): void {
    this.#lifeline.afterEnd(fn);
  }

  #stop(): void {
    if (this.#isStopping) return;
    this.#isStopping = true;
    // One that has declared its own end is in its last report, and then exits.
    if (this.#lifeline.hasEnded) return;
    this.#lifeline.forestall();
    stopWorker(this.#worker);
  }

  #onMessage(
    message: WorkerMessage | undefined,
    { onError }: LaunchSettings,
  ): void {
    switch (message?.hotloop) {
      case "listening":
        this.#startAgain?.();
        this.#startAgain = undefined;
        break;
      case "parent":
        this.#lifeline.listen();
        break;
      case "error":
        report(onError, errorFromBytes(message.bytes));
        break;
      case "ended":
        this.#onStop(deathError("it ended"));
    }
  }

  #onStop(error: Error): void {
    if (this.#ended || this.#isStopping) return;
    this.#stop();
    this.afterEnd(() => {
      if (this.#ended) return;
      this.#events.onStop(error);
      this.end(true);
    });
  }
}
