/**
 * The worker's side of a `Service`.
 *
 * Calls arrive in one mailbox. Shared memory cannot be handed to a thread later
 * on, so the mailboxes for replies are made in advance, and a caller leases one
 * for as long as it has calls outstanding. A call's id names the mailbox, and
 * has a number that runs on from lease to lease, so a caller can tell and drop
 * the late reply to a call that was given up.
 *
 * ```
 * line 1     LEASE_ENDED   woken when a lease ends
 * line 2..   for each reply mailbox: LEASED, and its last call's NUMBER
 * ```
 *
 * @module
 */
import { badArgument } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { waitAsync, WaitList } from "../../_internal/wait/wait_async.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { describeError } from "./_errors.ts";
import type { Role, WorkerStatus } from "./_role.ts";
import { Mailbox, posting, taking } from "./_mailbox.ts";

export const LEASE_ENDED = LINE_WORDS;

/** The word index of a mailbox's LEASED. Its NUMBER follows. */
export function leaseOf(index: number): number {
  return (2 + index) * LINE_WORDS;
}

/** An id is a call's number times this, plus its mailbox. */
export const MAX_CALLERS = 1024;

/** The id of a call that wants no reply. */
export const NO_REPLY = -1;

/** The parts of a service's handle. */
export interface ServiceParts {
  requests: Handle;
  replies: Handle[];
  /** Done once the worker will reply no more. */
  ended: Handle<"AtomicCanceler">;
}

export type Request = [method: string, ...args: unknown[]];

/** The reason of `ended` after a clean close. */
export const CLOSED_REASON = "the Service is closed";

/** Tells the error of a `send` from what the user's module posts. */
export const ERROR_KEY = "hotloop error";

export function serviceRole(
  handle: Handle,
  context: unknown,
  status: WorkerStatus,
): Role {
  const parts = handle.config as ServiceParts;
  const words = new Int32Array(handle.buffer);
  const requests = new Mailbox(parts.requests, "json", "call with");
  const ended = AtomicCanceler.from(parts.ended);
  const outboxes = parts.replies.map((replies) => ({
    box: new Mailbox(replies, "json", "return"),
    waitList: new WaitList(),
    last: undefined as Promise<unknown> | undefined,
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

  async function serve(id: number, [method, ...args]: Request): Promise<void> {
    const index = id % MAX_CALLERS;
    const outbox = id === NO_REPLY ? undefined : outboxes[index];
    try {
      const result = await invoke(method, args);
      outbox?.box.stageResult(result);
    } catch (error) {
      if (outbox !== undefined) outbox.box.stageError(error);
      else {(self as unknown as Worker).postMessage({
          [ERROR_KEY]: describeError(error),
        });}
    }
    const gone = () => status.dead || Atomics.load(words, leaseOf(index)) === 0;
    if (outbox === undefined || gone()) return;
    const { box, waitList } = outbox;
    if (waitList.empty && box.post(id)) return;
    // A caller that is not reading must not hold up the others.
    const wait = posting("reply", box, id);
    const attempt = () => gone() || wait.attempt();
    outbox.last = waitAsync({ ...wait, attempt }, undefined, { waitList });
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
      const next = taking(requests, () => status.dead || ended.done());
      while (await waitAsync(next) && !status.dead) {
        await serve(requests.id, requests.open() as Request);
      }
      await Promise.all(outboxes.map(({ last }) => last));
      ended.cancel(CLOSED_REASON);
    },
    reportDeath(error) {
      ended.cancel(error.message);
      requests.store.close(error);
    },
  };
}
