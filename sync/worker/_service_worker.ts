/**
 * The worker's side of a `Service`.
 *
 * Calls arrive in one mailbox, and each reply goes to the mailbox that its
 * caller has leased (_leases.ts). A call's id names that mailbox, and has a
 * number that goes on rising from one lease to the next. So a caller can
 * recognize, and drop, the late reply to a call that was given up.
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Handle, TypedHandle } from "../../_internal/memory/handle.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { refProcess } from "../../_internal/wait/event_loop.ts";
import { PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { Leases } from "./_leases.ts";
import {
  Mailbox,
  type MailboxHandle,
  NO_PARCEL,
  postWait,
  takeWait,
} from "./_mailbox.ts";
import type { Outcome } from "./_outcome.ts";
import { exportsFunction, type Host, type Runner } from "./_runner.ts";
import {
  FROM_CREATOR,
  listenForParcels,
  type ParcelWords,
} from "./_service_parcels.ts";
import { now } from "../../_internal/wait/clock.ts";
import { CHECK_EVERY, RunningTime } from "../../_internal/wait/running_time.ts";
import type { Parcel } from "./_parcel.ts";

/** An id is a call's number times this, plus the index of its mailbox. */
export const MAX_CALLERS = 1024;

/** The id of a call that wants no reply. */
export const NO_REPLY = -1;

/** The parts of a service's handle. */
export interface ServiceParts extends ParcelWords {
  requests: MailboxHandle;
  replies: MailboxHandle[];
  /** Done once the worker will reply no more. */
  ended: Handle<"AtomicCanceler">;
}

export type ServiceHandle = TypedHandle<ServiceParts>;

type Request = [method: string, ...args: unknown[]];

/** The reason of `ended` after a clean close. */
export const CLOSED_REASON = "the Service is closed";

/** No parcel is on its way for this many milliseconds after it was sent. */
const MAX_PARCEL_TIME = 2000;

/** A reply mailbox, with the replies that wait for room in it. */
interface Outbox {
  readonly box: Mailbox;
  readonly waitList: WaitList;
  /** Resolves when the last of those replies is posted or dropped. */
  flushed?: Promise<unknown>;
}

/** Whether some caller is waiting for a reply, and so will hear of a death. */
export function hasCallers(memory: Memory<ServiceParts>): boolean {
  const leases = new Leases(memory);
  return memory.config.replies.some((_, index) => leases.isLeased(index));
}

export function serviceRunner(handle: ServiceHandle, host: Host): Runner {
  const parts = handle.config, memory = Memory.of(handle);
  const leases = new Leases(memory);
  const requests = new Mailbox(parts.requests, "cloneable", "call with");
  const ended = AtomicCanceler.from(parts.ended);
  const outboxes = parts.replies.map((replies): Outbox => ({
    box: new Mailbox(replies, "cloneable", "return"),
    waitList: new WaitList(),
  }));
  const stopListening = listenForParcels(memory, host.parcels);
  // Calls with a parcel may have been waiting for that.
  requests.store.writable.wake();
  let target: Record<string, unknown>;

  function invoke(request: Outcome): unknown {
    if ("error" in request) throw request.error;
    const [method, ...args] = request.value as Request;
    const fn = target[method];
    if (typeof fn !== "function" || method in Object.prototype) {
      throw new TypeError(
        `Cannot call ${method}: the service has no such method`,
      );
    }
    return fn.apply(target, args);
  }

  /** The request that was taken, or `undefined` if its caller has withdrawn it. */
  async function openWithParcel(): Promise<Outcome | undefined> {
    const { parcelKey, note } = requests, open = requests.openLater();
    let sinceEnd: RunningTime | undefined;
    const wait: Wait<Parcel | null> = {
      name: "parcel",
      points: [requests.store.readable],
      attempt() {
        const parcel = host.parcels.take(parcelKey);
        if (parcel !== undefined) return parcel;
        if (note === FROM_CREATOR || !memory.hub.hasEnded(note)) return PENDING;
        // The caller may have ended before it sent the parcel, or just after.
        sinceEnd ??= new RunningTime();
        wait.retryAt = now() + CHECK_EVERY;
        return sinceEnd.exceeds(MAX_PARCEL_TIME) ? null : PENDING;
      },
    };
    const parcel = await waitAsync(wait);
    return parcel === null ? undefined : open(parcel);
  }

  /** Runs a `send`. Its error goes to the thread that created the service. */
  async function serveSend(request: Outcome): Promise<void> {
    try {
      await invoke(request);
    } catch (error) {
      host.report(error);
    }
  }

  /** Stages a result and sends its parcel. Gives the key of that parcel. */
  function stageResult(
    box: Mailbox,
    id: number,
    note: number,
    result: unknown,
  ): number {
    box.stage(result);
    const { parcel } = box.staged;
    if (parcel === undefined) return NO_PARCEL;
    if (note !== FROM_CREATOR) {
      throw new TypeError(
        "Cannot return the value: only the thread that created the Service can be given shared memory, host objects or a transfer",
      );
    }
    // Ids are from 0, and no key is.
    host.parcels.send(~id, parcel, "return");
    return ~id;
  }

  async function serveCall(
    id: number,
    note: number,
    request: Outcome,
  ): Promise<void> {
    const index = id % MAX_CALLERS;
    const outbox = outboxes[index]!;
    const { box, waitList } = outbox;
    // Once the lease has ended, nobody waits for this reply.
    const unwanted = () => host.dead || !leases.isLeased(index);
    let parcelKey = NO_PARCEL;
    try {
      const result = await invoke(request);
      if (unwanted()) return;
      parcelKey = stageResult(box, id, note, result);
    } catch (error) {
      if (unwanted()) return;
      box.stageError(error);
    }
    if (waitList.empty && box.post(id, false, 0, parcelKey)) return;
    // The mailbox is full. Wait for room without awaiting it, so that a caller
    // that is not reading does not hold up the others.
    const wait = postWait(box, id, 0, parcelKey);
    const attempt = () => unwanted() || wait.attempt();
    outbox.flushed = waitAsync({ ...wait, attempt }, undefined, { waitList });
  }

  return {
    async prepare(exports, context) {
      // With no default export, the module's functions are the methods.
      const isEmptyModule = Symbol.toStringTag in exports &&
        !exportsFunction(exports);
      const exported = exports.default ?? (isEmptyModule ? undefined : exports);
      target = typeof exported === "function"
        ? await exported(context)
        : exported;
      if (typeof target !== "object" || target === null) {
        throw badArgument(
          "serve it",
          "the default export",
          "an object, or a function that returns one",
          target,
        );
      }
    },
    async run() {
      // Node would end a worker whose method awaits something that never comes.
      refProcess();
      const next = takeWait(requests, () => host.dead || ended.done());
      while (await waitAsync(next) && !host.dead) {
        const { id, note } = requests;
        const request = requests.parcelKey === NO_PARCEL
          ? { value: requests.open() }
          : await openWithParcel();
        if (request === undefined) continue;
        if (id === NO_REPLY) await serveSend(request);
        else await serveCall(id, note, request);
      }
      stopListening();
      if (!host.dead) await host.cleanUp(target);
      // Callers take `ended` to mean that every reply has been posted.
      await Promise.all(outboxes.map(({ flushed }) => flushed));
      return () => ended.cancel(CLOSED_REASON);
    },
    onParcel: () => requests.store.readable.wake(),
    prepareDeath(error) {
      const report = host.prepareReport(error);
      return () => {
        if (!hasCallers(memory) && !ended.done()) report();
        ended.cancel(error.message);
        requests.store.close(error);
      };
    },
  };
}
