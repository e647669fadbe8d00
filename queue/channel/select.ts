import { rejected, resolved } from "../../_internal/wait/event_loop.ts";
import { checkAsync, checkSync, PENDING } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitChecked } from "../../_internal/wait/wait_sync.ts";
import type { WaitCase } from "../../cancel/wait_case.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import { Choices, tryAnyChannel } from "./_choices.ts";
import type { Receiver } from "./receiver.ts";
import type { SendCase } from "./send_case.ts";

/**
 * The cases of a select, by name or in an array: a channel to receive from, the
 * result of a method such as `sendCase` or `waitCase`, or `undefined` for a case that is switched off.
 */
export type SelectCases =
  | {
    readonly [key: string]:
      | Receiver<unknown>
      | SendCase
      | WaitCase<unknown>
      | undefined;
  }
  | readonly (Receiver<unknown> | SendCase | WaitCase<unknown> | undefined)[];

/**
 * How the case under one key ended. It is `"closed"` for a send to a closed
 * channel, or a receive from one that is closed and drained.
 *
 * @typeParam K The name or index of the case.
 * @typeParam C The case.
 */
export type CaseResult<K, C> = C extends undefined ? never
  : C extends WaitCase<infer T> ? { key: K; state: "ok"; value: T }
  :
    | {
      key: K;
      state: "ok";
      value: C extends Receiver<infer T> ? T : undefined;
    }
    | { key: K; state: "closed"; value?: undefined };

/**
 * The case that a select chose. Testing `key` and `state` narrows `value`.
 *
 * @typeParam C The cases.
 */
export type SelectResult<C extends SelectCases> = C extends
  readonly (infer One)[] ? CaseResult<number, One>
  : { [K in keyof C]-?: CaseResult<K, C[K]> }[keyof C];

/**
 * Waits for the first of several receives, sends and other waits. Exactly one takes effect,
 * chosen at random if several are ready, so none starves. While it waits, it
 * competes with the pending promises of its channels as another thread would.
 *
 * On a ticker or a `Notify`, though, it queues behind that object's earlier
 * promises. It keeps its place at a lock or a barrier only while it waits.
 * `key` narrows the type of `value` for named cases, but not in an array.
 *
 * Up to 32,768 selects, in all threads together, can offer themselves to
 * channels of capacity 0. One more still finds partners that are waiting, but a
 * try call does not find it. It asks for a place again within 128 ms.
 *
 * @example
 * ```ts
 * import { Channel, select } from "@hotloop/hotloop/queue";
 * import { assert, assertEquals } from "@std/assert";
 *
 * const jobs = new Channel("string", 1);
 * const results = new Channel("f64", 0);
 * jobs.trySend("resize");
 * const chosen = await select({ job: jobs, sent: results.sendCase(0.5) });
 * assert(chosen.key === "job" && chosen.state === "ok");
 * assertEquals(chosen.value.toUpperCase(), "RESIZE");
 * ```
 *
 * @param cases What to wait for.
 * @param options When to give up, with no case having taken effect.
 * @returns The case that took effect, or whose channel is closed.
 * @throws {TypeError} If a case is no case, or there is none and no limit.
 * @throws What the chosen case's own wait throws, such as a thread's error.
 * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
 */
export function select<const C extends SelectCases>(
  cases: C,
  options?: WaitOptions,
): Promise<SelectResult<C>> {
  try {
    checkAsync(options);
    let result = tryAnyChannel<SelectResult<C>>(cases);
    if (result !== PENDING) return resolved(result);
    const choices = new Choices<SelectResult<C>>(cases, "promise");
    result = choices.tryEach();
    return result === PENDING
      ? waitAsync(choices.wait(options), options, { checked: true })
      : resolved(result);
  } catch (error) {
    return rejected(error);
  }
}

/**
 * As {@link select}, blocking the thread.
 *
 * @example
 * ```ts
 * import { Channel, selectSync } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * const inputs = [new Channel("u8", 1), new Channel("u8", 1)];
 * inputs[1].close();
 * assertEquals(selectSync(inputs), { key: 1, state: "closed" });
 * ```
 *
 * @param cases What to wait for.
 * @param options When to give up, with no case having taken effect.
 * @returns The case that took effect, or whose channel is closed.
 * @throws {TypeError} If a case is no case, or there is none and no limit.
 * @throws What the chosen case's own wait throws, such as a thread's error.
 * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
 */
export function selectSync<const C extends SelectCases>(
  cases: C,
  options?: SyncWaitOptions,
): SelectResult<C> {
  checkSync(options);
  let result = tryAnyChannel<SelectResult<C>>(cases);
  if (result !== PENDING) return result;
  const choices = new Choices<SelectResult<C>>(cases, "thread");
  result = choices.tryEach();
  return result === PENDING
    ? waitChecked(choices.wait(options), options)
    : result;
}

/**
 * As {@link select} with Go's `default`: it never waits.
 *
 * @example
 * ```ts
 * import { Channel, trySelect } from "@hotloop/hotloop/queue";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(trySelect({ idle: new Channel("u8", 1) }), undefined);
 * ```
 *
 * @param cases What to wait for.
 * @returns The case that took effect, or `undefined` if there was a moment
 * during the call at which no channel was ready, and each other case was tried in
 * vain.
 * @throws {TypeError} If a case is no case.
 */
export function trySelect<const C extends SelectCases>(
  cases: C,
): SelectResult<C> | undefined {
  let result = tryAnyChannel<SelectResult<C>>(cases);
  if (result !== PENDING) return result;
  const choices = new Choices<SelectResult<C>>(cases, "promise");
  result = choices.tryEach();
  if (result === PENDING) result = choices.selection().once();
  return result === PENDING ? undefined : result;
}
