/**
 * A worker that stops at a chosen `Atomics` call of an act, or where the act
 * would park. Until it is let go, the others cannot tell it from a dead one.
 *
 * @module
 */
import { stub } from "@std/testing/mock";
import { ACTS } from "./acts.ts";
import { hubOf } from "../../_internal/wait/hub.ts";
import { enrol } from "../../_internal/wait/roster.ts";
import type { Handle } from "../../mod.ts";

/** The words through which a test and its victim take turns. */
export const REPORT = 0, LET_GO = 1, THREAD = 2;

/** What the victim reports. */
export const STOPPED = 1, PARKED = 2, FINISHED = 3, FAILED = 4;

/** Do an act on a handle, and stop at `Atomics` call number `step`. */
export interface Order {
  act: keyof typeof ACTS;
  handle: Handle;
  step: number;
  /** Whether to stop just after that call, and not just before it. */
  isAfter: boolean;
  words: Int32Array;
}

function obey({ act, handle, step, isAfter, words }: Order): void {
  const atomics = Atomics as unknown as Record<
    string,
    (...args: unknown[]) => unknown
  >;
  const real = Object.fromEntries(
    Object.getOwnPropertyNames(Atomics).map((name) => [name, atomics[name]]),
  );
  let reported = false;
  function report(state: number): void {
    if (reported) return;
    reported = true;
    real.store(words, REPORT, state);
    real.notify(words, REPORT);
    real.wait(words, LET_GO, 0);
  }
  const hub = hubOf(handle.hub);
  enrol(hub, "the victim");
  words[THREAD] = hub.thread;
  using stubs = new DisposableStack();
  try {
    const perform = ACTS[act](handle);
    for (const name of Object.keys(real)) {
      stubs.use(stub(atomics, name, (...args) => {
        if (!reported && name !== "wait" && step-- > 0) {
          return real[name](...args);
        }
        if (!reported && name !== "wait" && isAfter) real[name](...args);
        report(name === "wait" ? PARKED : STOPPED);
        // The test is done with these objects, and needs the worker again.
        throw new Error("The victim was let go");
      }));
    }
    perform();
    report(FINISHED);
  } catch (error) {
    if (!reported) console.error(error);
    report(FAILED);
  }
}

if ("WorkerGlobalScope" in globalThis) {
  // On one core nothing spins, which would only repeat the same few steps.
  Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 });
  (self as unknown as Worker).onmessage = ({ data }) => obey(data);
}
