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
import { Mailbox, NO_PARCEL, type Opener } from "./_mailbox.ts";
import type { SavedValue } from "./_message_coder.ts";
import { type Outcome, unwrap } from "./_outcome.ts";
import { markOf, type Parcel, snapshot } from "./_parcel.ts";
import { cannotBlockForParcel } from "./_parcel_port.ts";
import { CallerParcels } from "./_service_parcels.ts";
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
  request?: SavedValue | undefined;
  parcel?: Parcel | undefined;
  /** Opens its reply, while the parcel of that has yet to arrive. */
  open?: Opener;
  outcome?: Outcome;
}

/** One object's calls, which are posted in the order they were made. */
export class ServiceClient {
  readonly ended: AtomicCanceler;
  readonly #requests: Mailbox;
  readonly #parts: ServiceParts;
  readonly #leases: Leases;
  readonly #parcels: CallerParcels;
  /** Woken when `ended` is cancelled. */
  readonly #endPoint: WaitPoint;
  /** The views of the reply mailboxes, each made when it is first needed. */
  readonly #replyBoxes: Mailbox[] = [];
  /** The calls that wait for room or for a lease, in order. */
  readonly #unposted = new LinkedList<Call>();
  /** The calls that wait for a reply, by id. */
  readonly #awaited = new Map<number, Call>();
  /** Those of them whose reply has come without its parcel. */
  readonly #halfReplied = new Set<Call>();
  /** The leased mailbox, or the one to try first. */
  #index = 0;
  #leased = false;

  constructor(memory: Memory<ServiceParts>) {
    this.#parts = memory.config;
    this.#leases = new Leases(memory);
    this.#parcels = new CallerParcels(memory);
    this.#requests = new Mailbox(
      this.#parts.requests,
      "cloneable",
      "call with",
    );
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
    return this.#unposted.empty &&
      this.#postRequest(NO_REPLY, this.#requests.staged.parcel);
  }

  /**
   * Makes a call. Its wait ends at the reply, or if it wants none, once posted.
   */
  begin(
    method: string,
    args: unknown[],
    wantsReply: boolean,
    blocking = false,
  ): Wait<unknown> {
    this.#stage(method, args);
    const call: Call = {
      method,
      wantsReply,
      id: NO_REPLY,
      previous: undefined,
      next: undefined,
    };
    const posted = this.#postOrKeep(call);
    return {
      name: wantsReply ? "Service.call" : "Service.send",
      points: posted && wantsReply
        ? [this.#replyBox.store.readable, this.#endPoint]
        : this.#postPoints,
      attempt: () => {
        if (call.outcome === undefined) this.#poll(!posted);
        if (
          blocking && this.#halfReplied.has(call) &&
          this.#parcels.needsEventLoop
        ) {
          this.#forget(call);
          throw cannotBlockForParcel("Service.call");
        }
        return unwrap(call.outcome);
      },
      abandon: () => {
        // Its reply may have come while this thread was too busy to read it.
        if (call.outcome === undefined && call.id !== NO_REPLY) this.#poll();
        if (call.outcome === undefined) this.#forget(call);
        return unwrap(call.outcome);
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
      "cloneable",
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
    // Callers often pass `undefined` for an optional argument. Leaving it out
    // lets a large request fall back on JSON (_message_coder.ts).
    while (request.at(-1) === undefined) request.pop();
    const marked = args.some(markOf);
    const transfer = marked
      ? args.flatMap((arg) => markOf(arg) ?? [])
      : undefined;
    this.#requests.stage(request, transfer);
  }

  /** Posts a new call and gives true, or else keeps it until it can be posted. */
  #postOrKeep(call: Call): boolean {
    const { staged } = this.#requests, { parcel } = staged;
    try {
      if (this.#unposted.empty && this.#post(call, parcel)) return true;
      call.request = staged.save();
      call.parcel = parcel && snapshot("call with", parcel);
    } catch (error) {
      this.#releaseIfIdle();
      throw error;
    }
    this.#unposted.push(call);
    return false;
  }

  /** Posts a call that was kept. Gives false if it must wait on. */
  #postKept(call: Call): boolean {
    try {
      return this.#requests.tryRestage(call.request!) &&
        this.#post(call, call.parcel);
    } catch (error) {
      call.outcome = { error };
      return true;
    }
  }

  /** Posts the staged request as that of `call`, if it can. */
  #post(call: Call, parcel: Parcel | undefined): boolean {
    if (!call.wantsReply) {
      if (!this.#postRequest(NO_REPLY, parcel)) return false;
      call.outcome = { value: undefined };
      return true;
    }
    if (!this.#tryLease()) return false;
    const last = this.#leases.lastCall(this.#index);
    const number = (last + 1) % CALL_NUMBERS;
    const id = number * MAX_CALLERS + this.#index;
    // First, or after a death here the next caller would take this one's reply.
    this.#leases.setLastCall(this.#index, number);
    if (!this.#postRequest(id, parcel)) {
      this.#leases.setLastCall(this.#index, last);
      return false;
    }
    call.id = id;
    this.#awaited.set(id, call);
    return true;
  }

  /** Throws if the runtime refuses the parcel. The worker then skips the call. */
  #postRequest(id: number, parcel: Parcel | undefined): boolean {
    const requests = this.#requests, parcels = this.#parcels;
    if (parcel === undefined) return requests.post(id, true, parcels.note);
    if (!parcels.canSend) return false;
    // The post goes first, so that nothing is transferred unless there is room.
    const key = parcels.nextKey();
    if (!requests.post(id, true, parcels.note, key)) return false;
    try {
      parcels.send(key, parcel);
    } finally {
      requests.store.readable.wake();
    }
    return true;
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
      else if (!this.#postKept(call)) break;
      this.#unposted.remove(call);
      call.request = undefined;
      call.parcel = undefined;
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
      if (box.parcelKey === NO_PARCEL) {
        this.#finish(
          call,
          box.threw ? { error: box.open() } : { value: box.open() },
        );
      } else {
        call.open = box.openLater();
        this.#halfReplied.add(call);
      }
    }
    for (const call of this.#halfReplied) {
      const parcel = this.#parcels.takeReply(call.id, box.store.readable);
      if (parcel) this.#finish(call, call.open!(parcel));
    }
    if (ended) {
      for (const call of this.#awaited.values()) {
        if (this.#halfReplied.has(call)) continue;
        this.#finish(call, { error: this.#closedError(call.method) });
      }
    }
    this.#releaseIfIdle();
  }

  #finish(call: Call, outcome: Outcome): void {
    this.#awaited.delete(call.id);
    this.#halfReplied.delete(call);
    call.outcome = outcome;
  }

  /** Gives up a call. */
  #forget(call: Call): void {
    if (this.#unposted.has(call)) {
      this.#unposted.remove(call);
      // The calls behind it, and a close, may be able to go on now.
      this.#requests.store.writable.wake();
    } else this.#parcels.noteGivenUp();
    this.#awaited.delete(call.id);
    this.#halfReplied.delete(call);
    this.#releaseIfIdle();
  }

  /** Leases a reply mailbox unless it holds one. Gives false if none is free. */
  #tryLease(): boolean {
    if (this.#leased) return true;
    const count = this.#parts.replies.length;
    for (let tries = 0; tries < count; tries++) {
      if (this.#leases.tryLease(this.#index)) {
        this.#leased = true;
        this.#parcels.noteLease();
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
    this.#parcels.noteRelease();
    // The worker may be waiting for room in this mailbox. Wake it, so that it
    // drops those replies.
    this.#replyBox.store.writable.wake();
  }
}
