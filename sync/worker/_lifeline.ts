/**
 * Declaring a worker ended (_internal/wait/roster.ts), once it really has.
 *
 * A worker that sees its own end coming does so itself, as its last act. For any
 * other end there is its lifeline: a port on which it tells its number in each
 * hub, and which the runtime closes when the thread has stopped. Neither a return
 * from `terminate()` nor Deno's "exit" event means that. A page closes no port, so
 * there the worker holds a Web Lock instead.
 *
 * A worker's own workers end with it, when it can no longer watch them. So a
 * worker has one lifeline to each of its ancestors.
 *
 * @module
 */
import {
  finishesItsTask,
  holdLockForLife,
  seesThreadsStop,
  watchPort,
  whenLockIsFree,
} from "../../_internal/runtime/thread_stop.ts";
import { keepAlive, startTimer } from "../../_internal/runtime/timers.ts";
import { type Hub, hubOf, watchHubs } from "../../_internal/wait/hub.ts";
import { declareEnded, enrol, strikeOff } from "../../_internal/wait/roster.ts";

/** A worker's two shared words: its phase, and how many of its workers need watching. */
const PHASE = 0;
const CHILDREN = 1;

// The phases.
const UNBORN = 0;
const ALIVE = 1;
const ENDED = 2;

/**
 * A hub in which a worker is enrolled stays in memory for as long as that lives.
 * So it enrols only in the first few that it meets.
 */
const MAX_HUBS = 16;

/** How many milliseconds a stopped worker's end is waited for. */
const MAX_STOP_TIME = 250;

/** A worker's end of its lifelines. */
export interface LifelineEnd {
  state: Int32Array;
  ports: MessagePort[];
}

type Message =
  | { hub: SharedArrayBuffer; thread: number }
  | { lock: string }
  | { descendant: MessagePort; state: Int32Array };

/** This worker's own end, and what has its parent listen to it. */
let own: LifelineEnd & { onParenthood(): void } | undefined;

function tellAncestors(message: Message): void {
  for (const port of own?.ports ?? []) port.postMessage(message);
}

/**
 * Declares the worker ended once it has stopped, and then calls `onEnd`. Its port,
 * and those of its descendants, are in `watched` for as long as they are wanted.
 */
function watch(
  watched: Set<MessagePort>,
  given: MessagePort,
  state: Int32Array,
  onEnd?: () => void,
): MessagePort {
  const enrolments: { hub: SharedArrayBuffer; thread: number }[] = [];
  function onStop(): void {
    // A close from this side says nothing about the worker.
    if (!watched.delete(port)) return;
    port.close();
    // A port that never reached a worker closes too.
    if (enrolments.length === 0) return;
    const hasDeclared = Atomics.load(state, PHASE) === ENDED;
    for (const { hub: buffer, thread } of enrolments.splice(0)) {
      const hub = hubOf(buffer);
      // One that has declared its end may still have been stopped in its report.
      if (!hasDeclared || !hub.hasEnded(thread)) declareEnded(hub, thread);
    }
    Atomics.store(state, PHASE, ENDED);
    onEnd?.();
  }
  const port = watchPort(given, onStop, (message: Message) => {
    if ("hub" in message) enrolments.push(message);
    else if ("lock" in message) whenLockIsFree(message.lock, onStop);
    else watch(watched, message.descendant, message.state);
  });
  watched.add(port);
  return port;
}

/** The parent's view of a worker's life. */
export class Lifeline {
  readonly #state = new Int32Array(new SharedArrayBuffer(8));
  #ports: MessagePort[] = [];
  readonly #watched = new Set<MessagePort>();
  #isListening = false;
  /** The words of the worker that this runs in, while they count this child. */
  #countedIn: Int32Array | undefined;
  readonly #onEnd = new Set<() => void>();

  /** Whether it has been declared ended, or will never begin. */
  get hasEnded(): boolean {
    return Atomics.load(this.#state, PHASE) === ENDED;
  }

  /** Makes the ports for one start message. */
  open(): LifelineEnd {
    const state = this.#state, ports: MessagePort[] = [];
    if (!seesThreadsStop()) return { state, ports };
    const { port1, port2 } = new MessageChannel();
    this.#ports.push(port1);
    ports.push(port2);
    if (own !== undefined && this.#countedIn === undefined) {
      this.#countedIn = own.state;
      if (Atomics.add(own.state, CHILDREN, 1) === 0) own.onParenthood();
    }
    for (const ancestor of own?.ports ?? []) {
      const { port1: descendant, port2 } = new MessageChannel();
      ancestor.postMessage({ descendant, state } satisfies Message, [
        descendant,
      ]);
      ports.push(port2);
    }
    return { state, ports };
  }

  /** Starts to watch the ports that are open. What they were sent is kept till then. */
  listen(): void {
    if (this.#isListening) return;
    this.#isListening = true;
    const onEnd = () => {
      if (!this.#hasChildren) this.#uncount();
      this.#onEnd.forEach((fn) => fn());
    };
    this.#ports = this.#ports.map((port) =>
      watch(this.#watched, port, this.#state, onEnd)
    );
  }

  /** Keeps a worker that has yet to begin from doing so. */
  forestall(): void {
    Atomics.compareExchange(this.#state, PHASE, UNBORN, ENDED);
  }

  /** For a worker that is ending: closes the ports, unless they have more to tell. */
  letGo(): void {
    // Where a worker can be stopped in its last report, only the port tells of that.
    if (!this.hasEnded || this.#hasChildren || !finishesItsTask()) {
      return this.listen();
    }
    const ports = new Set([...this.#ports.splice(0), ...this.#watched]);
    this.#watched.clear();
    for (const port of ports) port.close();
    this.#uncount();
  }

  /**
   * For a worker that was told to stop: calls `fn` once it has ended, which may be
   * at once. One that runs on is not waited for long.
   */
  afterEnd(fn: () => void): void {
    if (this.hasEnded || this.#ports.length === 0) return fn();
    this.listen();
    const finish = () => {
      this.#onEnd.delete(finish);
      cancelTimer();
      letExit();
      fn();
    };
    const cancelTimer = startTimer(finish, MAX_STOP_TIME);
    const letExit = keepAlive();
    this.#onEnd.add(finish);
  }

  get #hasChildren(): boolean {
    return Atomics.load(this.#state, CHILDREN) !== 0;
  }

  /** Tells the ancestors that they need not watch this worker any more. */
  #uncount(): void {
    if (this.#countedIn !== undefined) {
      Atomics.sub(this.#countedIn, CHILDREN, 1);
    }
    this.#countedIn = undefined;
  }
}

/** A worker's view of its own life. */
export class Life {
  readonly #state: Int32Array;
  readonly #hubs: Hub[] = [];

  private constructor(state: Int32Array) {
    this.#state = state;
  }

  /**
   * Enrols this worker under `name`, unless its parent has given it up.
   *
   * @param onParenthood Has the parent call {@link Lifeline.listen}.
   */
  static begin(
    { state, ports }: LifelineEnd,
    name: string,
    onParenthood: () => void,
  ): Life | undefined {
    if (Atomics.compareExchange(state, PHASE, UNBORN, ALIVE) !== UNBORN) return;
    const life = new Life(state);
    own = { state, ports, onParenthood };
    watchHubs((hub) => {
      if (life.#hubs.length === MAX_HUBS || !enrol(hub, name)) return;
      life.#hubs.push(hub);
      tellAncestors({ hub: hub.buffer, thread: hub.thread });
    });
    return life;
  }

  /** Resolves once the ancestors are sure to learn of any end. */
  async secure(): Promise<void> {
    const lock = await holdLockForLife();
    if (lock !== undefined) tellAncestors({ lock });
  }

  /**
   * Declares this worker ended, and then calls `report`. So whoever hears of the
   * end can already take what it held. No code of a user's may run from here on.
   */
  end(report: () => void): void {
    for (const hub of this.#hubs) {
      const { thread } = hub;
      // The report takes short locks, which must not look abandoned. If the roster
      // is full it gets a number that is on none.
      if (enrol(hub)) tellAncestors({ hub: hub.buffer, thread: hub.thread });
      else hub.thread = 2;
      declareEnded(hub, thread);
    }
    Atomics.store(this.#state, PHASE, ENDED);
    report();
    for (const hub of this.#hubs) strikeOff(hub, hub.thread);
  }
}
