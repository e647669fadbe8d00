/**
 * The calling side of a `Service`. The protocol is in _service_worker.ts.
 *
 * @module
 */
import { Memory } from "../../_internal/memory/memory.ts";
import { cancelStates } from "../../_internal/wait/cancel_state.ts";
import { badArgument } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { PENDING, type Pending, type Wait } from "../../_internal/wait/wait.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { Mailbox, type SavedMessage, THREW } from "./_mailbox.ts";
import {
  CLOSED_REASON,
  LEASE_ENDED,
  leaseOf,
  MAX_CALLERS,
  NO_REPLY,
  type ServiceParts,
} from "./_service_worker.ts";

/** Call numbers wrap here, far beyond how many can be on their way. */
const NUMBERS = 2 ** 31 / MAX_CALLERS;

interface Call {
  readonly method: string;
  readonly wantsReply: boolean;
  id: number;
  outcome?: { value: unknown } | { error: unknown };
}

/** One object's calls, which are posted in the order they were made. */
export class ServiceClient {
  readonly ended: AtomicCanceler;
  readonly #requests: Mailbox;
  readonly #parts: ServiceParts;
  readonly #words: Int32Array;
  readonly #leaseEnded: WaitPoint;
  readonly #endPoint: WaitPoint;
  readonly #boxes: Mailbox[] = [];
  readonly #unposted = new Map<Call, SavedMessage>();
  readonly #awaited = new Map<number, Call>();
  /** The leased mailbox, or the one to try first. */
  #index = 0;
  #leased = false;

  constructor(handle: Handle) {
    this.#parts = handle.config as ServiceParts;
    this.#words = new Int32Array(handle.buffer);
    this.#leaseEnded = new WaitPoint(Memory.of(handle), LEASE_ENDED);
    this.#requests = new Mailbox(this.#parts.requests, "json", "call with");
    this.ended = AtomicCanceler.from(this.#parts.ended);
    [this.#endPoint] = cancelStates.get(this.ended)!.points;
  }

  get closed(): boolean {
    return this.#requests.store.closed || this.ended.done();
  }

  /** Posts a call that wants no reply, if there is room. */
  trySend(method: string, args: unknown[]): boolean {
    this.#pump();
    this.#stage(method, args);
    return this.#unposted.size === 0 && this.#requests.post(NO_REPLY, true);
  }

  /** Makes a call. Its wait ends with the reply, or else once it is posted. */
  begin(method: string, args: unknown[], wantsReply: boolean): Wait<unknown> {
    this.#stage(method, args);
    const call: Call = { method, wantsReply, id: NO_REPLY };
    const posted = this.#unposted.size === 0 && this.#post(call);
    if (!posted) this.#unposted.set(call, this.#requests.save());
    const result = (): unknown => {
      if (call.outcome === undefined) return PENDING;
      if ("error" in call.outcome) throw call.outcome.error;
      return call.outcome.value;
    };
    return {
      name: wantsReply ? "Service.call" : "Service.send",
      points: posted && wantsReply
        ? [this.#box.store.readable, this.#endPoint]
        : this.#postPoints,
      attempt: () => {
        if (call.outcome === undefined) this.#pump(!posted);
        return result();
      },
      abandon: () => {
        if (call.outcome !== undefined) return result();
        this.#unposted.delete(call);
        this.#awaited.delete(call.id);
        this.#releaseIfIdle();
        return PENDING;
      },
      explain: () =>
        `${method} did not ${call.id === NO_REPLY ? "start" : "reply"}`,
    };
  }

  /** The wait that closes the service, once this object's calls are posted. */
  closing(): Wait<void> {
    return {
      name: "Service.close",
      points: this.#postPoints,
      attempt: (): void | Pending => {
        this.#pump(true);
        if (this.#unposted.size === 0 && !this.closed) {
          this.#requests.store.close(undefined);
        }
        return this.ended.done() ? undefined : PENDING;
      },
    };
  }

  /** Ends the service without waiting for the calls it has accepted. */
  abort(reason: string): void {
    this.ended.cancel(reason);
    this.#requests.store.close(undefined);
  }

  get #postPoints(): WaitPoint[] {
    return [this.#requests.store.writable, this.#leaseEnded, this.#endPoint];
  }

  get #box(): Mailbox {
    const index = this.#index;
    return this.#boxes[index] ??= new Mailbox(
      this.#parts.replies[index],
      "json",
      "return",
    );
  }

  #refusal(method: string): Error {
    return new Error(
      `Cannot call ${method}: ${this.ended.reason ?? CLOSED_REASON}`,
    );
  }

  #stage(method: string, args: unknown[]): void {
    if (typeof method !== "string") {
      throw badArgument("call", "the method", "a string", method);
    }
    if (!Array.isArray(args)) {
      throw badArgument("call", "the arguments", "an array", args);
    }
    if (this.closed) throw this.#refusal(method);
    const request = [method, ...args];
    // An optional argument that is left out is often passed on as `undefined`.
    while (request.at(-1) === undefined) request.pop();
    this.#requests.stage(request);
  }

  /** Posts the message, or else what is staged. */
  #post(call: Call, message?: SavedMessage): boolean {
    if (call.wantsReply && !this.#lease()) return false;
    const words = this.#words, counter = leaseOf(this.#index) + 1;
    const number = call.wantsReply ? (words[counter] + 1) % NUMBERS : 0;
    const id = call.wantsReply ? number * MAX_CALLERS + this.#index : NO_REPLY;
    const requests = this.#requests;
    if (
      !(message
        ? requests.postSaved(id, message, true)
        : requests.post(id, true))
    ) return false;
    if (call.wantsReply) {
      words[counter] = number;
      this.#awaited.set(call.id = id, call);
    } else call.outcome = { value: undefined };
    return true;
  }

  /** With `arm`, for a wait that began before its mailbox was known. */
  #pump(arm = false): void {
    // Read first: once it is done, the replies that are there are all.
    const ended = this.ended.done();
    for (const [call, message] of this.#unposted) {
      if (this.closed) call.outcome = { error: this.#refusal(call.method) };
      else if (!this.#post(call, message)) break;
      this.#unposted.delete(call);
    }
    if (!this.#leased) return;
    const box = this.#box;
    if (arm) box.store.readable.arm();
    while (box.take() === 0) {
      const call = this.#awaited.get(box.id);
      if (call === undefined) continue;
      this.#awaited.delete(box.id);
      call.outcome = box.kind >= THREW
        ? { error: box.open() }
        : { value: box.open() };
    }
    if (ended) {
      for (const call of this.#awaited.values()) {
        call.outcome = { error: this.#refusal(call.method) };
      }
      this.#awaited.clear();
    }
    this.#releaseIfIdle();
  }

  #lease(): boolean {
    const count = this.#parts.replies.length;
    for (let i = 0; i < count && !this.#leased; i++) {
      this.#leased =
        Atomics.compareExchange(this.#words, leaseOf(this.#index), 0, 1) === 0;
      if (!this.#leased) this.#index = (this.#index + 1) % count;
    }
    return this.#leased;
  }

  #releaseIfIdle(): void {
    if (!this.#leased || this.#awaited.size + this.#unposted.size > 0) return;
    this.#leased = false;
    Atomics.store(this.#words, leaseOf(this.#index), 0);
    this.#leaseEnded.wake();
    // The worker may be holding replies for this mailbox.
    this.#box.store.writable.wake();
  }
}
