/**
 * The worker's side of `spawn`. The outcome goes in a mailbox, where a blocked
 * thread can read it.
 *
 * A failure must be seen once: by a join, or else by `onError`. A shared count
 * says how many have undertaken that, and whoever raises it from 0 reports it.
 *
 * @module
 */
import { checkFunction } from "../../_internal/check.ts";
import type { Handle } from "../../_internal/memory/handle.ts";
import { PENDING } from "../../_internal/wait/wait.ts";
import { waitOnLiving } from "../../_internal/wait/wait_sync.ts";
import { AtomicCanceler } from "../../cancel/atomic_canceler.ts";
import { AtomicInt32 } from "../atomic/atomic_int32.ts";
import {
  Mailbox,
  type MailboxHandle,
  NO_PARCEL,
  postSync,
} from "./_mailbox.ts";
import { markOf } from "./_parcel.ts";
import type { Host, Report, Runner } from "./_runner.ts";

/** What `spawn` shares. */
export interface SpawnSetup {
  cancel: Handle<"AtomicCanceler">;
  outcome: MailboxHandle;
  /** How many will see a failure. */
  witnesses: Handle<"AtomicInt32">;
  /** Whether failures go to the console, which any thread can write to. */
  usesConsole: boolean;
}

/** The ids of the outcome's message. */
const RETURNED = 0;
export const THREW = 1;
/** It threw an `AbortError` after its `cancel` was done, which is no failure. */
export const STOPPED = 2;
export const DIED = 3;

/** The key of the result's parcel. */
export const RESULT_KEY = 1;

/** Milliseconds after which a parent that has not read a failure is blocked. */
const BLOCKED_AFTER = 250;

export function spawnRunner(setup: SpawnSetup, host: Host): Runner {
  const cancel = AtomicCanceler.from(setup.cancel);
  const box = new Mailbox(setup.outcome, "cloneable", "return");
  let main: (context: unknown, extras: object) => unknown;
  let context: unknown;

  function prepareResult(value: unknown): Report {
    try {
      box.stage(value);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      box.staged.encodeInParcel(value, markOf(value));
    }
    const { parcel } = box.staged;
    if (parcel !== undefined) host.parcels.send(RESULT_KEY, parcel, "return");
    const key = parcel === undefined ? NO_PARCEL : RESULT_KEY;
    return () => postSync(box, RETURNED, 0, key);
  }

  function prepareError(id: number, error: unknown): Report {
    box.stageError(error);
    return () => postError(id, error);
  }

  function postError(id: number, error: unknown): void {
    postSync(box, id);
    if (id === STOPPED || !setup.usesConsole) return;
    // A parent that is blocked, perhaps on a channel that this worker was to
    // read, would never print the failure. Then the worker does.
    host.announceEnd();
    const wasRead = waitOnLiving({
      name: "spawn",
      points: [box.store.writable],
      attempt: () => box.store.length === 0 || PENDING,
    }, BLOCKED_AFTER);
    if (wasRead !== PENDING) return;
    if (AtomicInt32.from(setup.witnesses).compareAndSwap(0, 1)) {
      console.error(error);
    }
  }

  return {
    prepare(exports, given) {
      checkFunction("run it", "the default export", exports.default);
      main = exports.default as typeof main;
      context = given;
    },
    async run() {
      try {
        let result: unknown;
        try {
          result = await main(context, { cancel });
        } finally {
          if (!host.dead) await host.cleanUp(main);
        }
        if (!host.dead) return prepareResult(result);
      } catch (error) {
        const stopped = cancel.done() &&
          (error as Error | undefined)?.name === "AbortError";
        return prepareError(stopped ? STOPPED : THREW, error);
      }
    },
    prepareDeath: (error) => prepareError(DIED, error),
  };
}
