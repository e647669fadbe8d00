/**
 * The calling side of a `Service`. The protocol is in _service_worker.ts.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { cancelStates } from "../../_internal/wait/cancel_state.ts";
import { PENDING, type Pending, type Wait } from "../../_internal/wait/wait.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { Leases } from "./_leases.ts";
import { type Linked, LinkedList } from "./_linked_list.ts";
import { Mailbox, type SavedMessage, THREW } from "./_mailbox.ts";
import { type Outcome, unwrap } from "./_outcome.ts";
import {
  CLOSED_REASON,
  MAX_CALLERS,
  NO_REPLY,
  type ServiceParts,
} from "./_service_worker.ts";

/** Call numbers wrap here, so that an id fits 31 bits. */
const CALL_NUMBERS = 2 ** 31 / MAX_CALLERS;

interface Call extends Linked<Call> {
  readonly method: string;
  readonly wantsReply: boolean;
  /** `NO_REPLY` until it is posted, and for good if it wants no reply. */
  id: number;
  /** Its request, while that waits to be posted. */
  message?: SavedMessage | undefined;
  outcome?: Outcome;
}

/** One object's calls, which are posted in the order they were made. */
export class ServiceClient {
  readonly ended: AtomicCanceler;
  readonly #requests: Mailbox;
  readonly #parts: ServiceParts;
  readonly #leases: Leases;
  /** Woken when `ended` is cancelled. */
  readonly #endPoint: WaitPoint;
  /** The views of the reply mailboxes, each made when it is first needed. */
  readonly #replyBoxes: Mailbox[] = [];
  /** The calls that wait for room or for a lease, in order. */
  readonly #unposted = new LinkedList<Call>();
  /** The calls that wait for a reply, by id. */
  readonly #awaited = new Map<number, Call>();
  /** The leased mailbox, or the one to try first. */
  #index = 0;
  #leased = false;

  constructor(memory: Memory<ServiceParts>) {
    this.#parts = memory.config;
    this.#leases = new Leases(memory);
    this.#requests = new Mailbox(this.#parts.requests, "json", "call with");
    this.ended = AtomicCanceler.from(this.#parts.ended);
    this.#endPoint = cancelStates.get(this.ended)!.points[0]!;
  }

  get closed(): boolean {
    return this.#requests.store.closed || this.ended.done();
  }

  /** Posts a call that wants no reply, if there is room. */
  trySend(method: string, args: unknown[]): boolean {
    this.#poll();
    this.#stage(method, args);
    return this.#unposted.empty && this.#requests.post(NO_REPLY, true);
  }

  /**
   * Makes a call. Its wait ends at the reply, or if it wants none, once posted.
   */
  begin(method: string, args: unknown[], wantsReply: boolean): Wait<unknown> {
    this.#stage(method, args);
    const call: Call = {
      method,
      wantsReply,
      id: NO_REPLY,
      previous: undefined,
      next: undefined,
    };
    const posted = this.#unposted.empty && this.#post(call);
    if (!posted) {
      call.message = this.#requests.save();
      this.#unposted.push(call);
    }
    return {
      name: wantsReply ? "Service.call" : "Service.send",
      points: posted && wantsReply
        ? [this.#replyBox.store.readable, this.#endPoint]
        : this.#postPoints,
      attempt: () => {
        if (call.outcome === undefined) this.#poll(!posted);
        return unwrap(call.outcome);
      },
      abandon: () => {
        if (call.outcome !== undefined) return unwrap(call.outcome);
        if (this.#unposted.has(call)) {
          this.#unposted.remove(call);
          // The calls behind it, and a close, may be able to go on now.
          this.#requests.store.writable.wake();
        }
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
        this.#poll(true);
        if (this.#unposted.empty && !this.closed) {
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

  /** Where a call that is not yet posted gets its wake-up. */
  get #postPoints(): WaitPoint[] {
    return [
      this.#requests.store.writable,
      this.#leases.released,
      this.#endPoint,
    ];
  }

  get #replyBox(): Mailbox {
    const index = this.#index;
    return this.#replyBoxes[index] ??= new Mailbox(
      this.#parts.replies[index]!,
      "json",
      "return",
    );
  }

  #closedError(method: string): Error {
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
    if (this.closed) throw this.#closedError(method);
    const request = [method, ...args];
    // JSON cannot carry `undefined`, which callers often pass for an optional
    // argument. At the end of the list it can be left out instead.
    while (request.at(-1) === undefined) request.pop();
    this.#requests.stage(request);
  }

  /** Posts a call's saved message, or else the staged one, if it can. */
  #post(call: Call): boolean {
    const { message } = call;
    if (!call.wantsReply) {
      if (!this.#postRequest(NO_REPLY, message)) return false;
      call.outcome = { value: undefined };
      return true;
    }
    if (!this.#tryLease()) return false;
    const number = (this.#leases.lastCall(this.#index) + 1) % CALL_NUMBERS;
    const id = number * MAX_CALLERS + this.#index;
    if (!this.#postRequest(id, message)) return false;
    this.#leases.setLastCall(this.#index, number);
    call.id = id;
    this.#awaited.set(id, call);
    return true;
  }

  #postRequest(id: number, message: SavedMessage | undefined): boolean {
    return message === undefined
      ? this.#requests.post(id, true)
      : this.#requests.postSaved(id, message, true);
  }

  /**
   * Posts the calls that now fit, and reads the replies. A wait that began
   * before its reply mailbox was known lacks that mailbox's wait point, so it
   * passes `armReplies` to be woken by the next reply.
   */
  #poll(armReplies = false): void {
    // Read this before the replies. The worker sets it after its last reply, so
    // if it is set here, a call that gets no reply below will never get one.
    const ended = this.ended.done();
    while (this.#unposted.first !== undefined) {
      const call = this.#unposted.first;
      if (this.closed) call.outcome = { error: this.#closedError(call.method) };
      else if (!this.#post(call)) break;
      this.#unposted.remove(call);
      call.message = undefined;
    }
    if (!this.#leased) return;
    const box = this.#replyBox;
    // Arm before taking: a reply is then either taken below, or wakes this
    // thread.
    if (armReplies) box.store.readable.arm();
    while (box.take() === 0) {
      const call = this.#awaited.get(box.id);
      // Drop the late reply to a call that was given up.
      if (call === undefined) continue;
      this.#awaited.delete(box.id);
      call.outcome = box.kind >= THREW
        ? { error: box.open() }
        : { value: box.open() };
    }
    if (ended) {
      for (const call of this.#awaited.values()) {
        call.outcome = { error: this.#closedError(call.method) };
      }
      this.#awaited.clear();
    }
    this.#releaseIfIdle();
  }

  /** Leases a reply mailbox unless it holds one. Gives false if none is free. */
  #tryLease(): boolean {
    if (this.#leased) return true;
    const count = this.#parts.replies.length;
    for (let tries = 0; tries < count; tries++) {
      if (this.#leases.tryLease(this.#index)) {
        this.#leased = true;
        return true;
      }
      this.#index = (this.#index + 1) % count;
    }
    return false;
  }

  #releaseIfIdle(): void {
    if (!this.#leased || this.#awaited.size > 0 || !this.#unposted.empty) {
      return;
    }
    this.#leased = false;
    this.#leases.release(this.#index);
    // The worker may be waiting for room in this mailbox. Wake it, so that it
    // drops those replies.
    this.#replyBox.store.writable.wake();
  }
}
