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
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { describeError } from "./_errors.ts";
import { Leases } from "./_leases.ts";
import { Mailbox, type MailboxHandle, postWait, takeWait } from "./_mailbox.ts";
import type { Runner, WorkerStatus } from "./_runner.ts";

/** An id is a call's number times this, plus the index of its mailbox. */
export const MAX_CALLERS = 1024;

/** The id of a call that wants no reply. */
export const NO_REPLY = -1;

/** The parts of a service's handle. */
export interface ServiceParts {
  requests: MailboxHandle;
  replies: MailboxHandle[];
  /** Done once the worker will reply no more. */
  ended: Handle<"AtomicCanceler">;
}

export type ServiceHandle = TypedHandle<ServiceParts>;

type Request = [method: string, ...args: unknown[]];

/** The reason of `ended` after a clean close. */
export const CLOSED_REASON = "the Service is closed";

/**
 * Marks the message with the error of a `send`, since the module may post too.
 */
export const ERROR_KEY = "hotloop error";

/** A reply mailbox, with the replies that wait for room in it. */
interface Outbox {
  readonly box: Mailbox;
  readonly waitList: WaitList;
  /** Resolves when the last of those replies is posted or dropped. */
  flushed?: Promise<unknown>;
}

export function serviceRunner(
  handle: ServiceHandle,
  context: unknown,
  status: WorkerStatus,
): Runner {
  const parts = handle.config;
  const leases = new Leases(Memory.of(handle));
  const requests = new Mailbox(parts.requests, "json", "call with");
  const ended = AtomicCanceler.from(parts.ended);
  const outboxes = parts.replies.map((replies): Outbox => ({
    box: new Mailbox(replies, "json", "return"),
    waitList: new WaitList(),
  }));
  let target: Record<string, unknown>;

  function invoke(method: string, args: unknown[]): unknown {
    const fn = target[method];
    if (typeof fn !== "function" || method in Object.prototype) {
      throw new TypeError(
        `Cannot call ${method}: the service has no such method`,
      );
    }
    return fn.apply(target, args);
  }

  /** Runs a `send`. Its error goes to the thread that created the service. */
  async function serveSend([method, ...args]: Request): Promise<void> {
    try {
      await invoke(method, args);
    } catch (error) {
      const message = { [ERROR_KEY]: describeError(error) };
      (self as unknown as Worker).postMessage(message);
    }
  }

  async function serveCall(
    id: number,
    [method, ...args]: Request,
  ): Promise<void> {
    const index = id % MAX_CALLERS;
    const outbox = outboxes[index]!;
    const { box, waitList } = outbox;
    try {
      box.stageResult(await invoke(method, args));
    } catch (error) {
      box.stageError(error);
    }
    // Once the lease has ended, nobody waits for this reply.
    const unwanted = () => status.dead || !leases.isLeased(index);
    if (unwanted()) return;
    if (waitList.empty && box.post(id)) return;
    // The mailbox is full. Wait for room without awaiting it, so that a caller
    // that is not reading does not hold up the others.
    const wait = postWait("reply", box, id);
    const attempt = () => unwanted() || wait.attempt();
    outbox.flushed = waitAsync({ ...wait, attempt }, undefined, { waitList });
  }

  return {
    async prepare(exported) {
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
      const next = takeWait(requests, () => status.dead || ended.done());
      while (await waitAsync(next) && !status.dead) {
        const request = requests.open() as Request;
        if (requests.id === NO_REPLY) await serveSend(request);
        else await serveCall(requests.id, request);
      }
      // Callers take `ended` to mean that every reply has been posted.
      await Promise.all(outboxes.map(({ flushed }) => flushed));
      ended.cancel(CLOSED_REASON);
    },
    reportDeath(error) {
      ended.cancel(error.message);
      requests.store.close(error);
    },
  };
}
