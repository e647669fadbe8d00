import { badArgument } from "../../_internal/check.ts";
import { ENDED, selectCases } from "../../_internal/wait/case.ts";
import { rejected } from "../../_internal/wait/event_loop.ts";
import { type Parking, PENDING } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { waitSync } from "../../_internal/wait/wait_sync.ts";
import type {
  SyncWaitOptions,
  WaitOptions,
} from "../../cancel/wait_options.ts";
import type { ChannelCase } from "./_cases.ts";
import { receivingEnds } from "./_receiving.ts";
import { Selection } from "./_selection.ts";
import type { Receiver } from "./receiver.ts";
import type { SendCase } from "./send_case.ts";

/**
 * The cases of a select, by name or in an array: a channel to receive from, the
 * result of its `sendCase`, or `undefined` for a case that is switched off.
 */
export type SelectCases =
  | { readonly [key: string]: Receiver<unknown> | SendCase | undefined }
  | readonly (Receiver<unknown> | SendCase | undefined)[];

/**
 * How the case under one key ended. It is `"closed"` for a send to a closed
 * channel, or a receive from one that is closed and drained.
 *
 * @typeParam K The name or index of the case.
 * @typeParam C The case.
 */
export type CaseResult<K, C> = C extends undefined ? never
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

function selection<C extends SelectCases>(
  cases: C,
  parking: Parking,
): Selection<SelectResult<C>> {
  if (
    typeof cases !== "object" || cases === null ||
    (Symbol.iterator in cases && !Array.isArray(cases))
  ) {
    throw badArgument("select", "the cases", "an object or an array", cases);
  }
  const keys: (string | number)[] = [], shuffled: ChannelCase[] = [];
  for (const key of Array.isArray(cases) ? cases.keys() : Object.keys(cases)) {
    const given = (cases as Record<string, object | undefined>)[key];
    if (given === undefined) continue;
    const found = receivingEnds.get(given)?.selectCase ??
      selectCases.get(given)?.();
    if (found === undefined) {
      throw badArgument(
        "select",
        `case ${key}`,
        "a channel or a sendCase()",
        given,
      );
    }
    // Every order is equally likely, and so is every ready case.
    const last = keys.length, place = Math.floor(Math.random() * (last + 1));
    keys[last] = keys[place]!;
    shuffled[last] = shuffled[place]!;
    keys[place] = key;
    shuffled[place] = found;
  }
  return new Selection("select", shuffled, parking, (index, value) => {
    const key = keys[index];
    const result = value === ENDED
      ? { key, state: "closed" }
      : { key, state: "ok", value };
    return result as SelectResult<C>;
  });
}

function waitable<C extends SelectCases>(
  cases: C,
  options: WaitOptions | undefined,
  parking: Parking,
): Selection<SelectResult<C>> {
  const wait = selection(cases, parking);
  const limit = options?.timeout ?? options?.cancel ?? options?.signal;
  if (wait.points.length === 0 && limit === undefined) {
    throw new TypeError("Cannot select: with no case it would wait for ever");
  }
  return wait;
}

/**
 * Waits for the first of several receives and sends. Exactly one takes effect,
 * chosen at random if several are ready, so none starves. While it waits, it
 * competes with the pending promises of its channels as another thread would.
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
 * @param cases The receives and sends.
 * @param options When to give up, with no case having taken effect.
 * @returns The case that took effect, or whose channel is closed.
 * @throws {TypeError} If a case is no case, or there is none and no limit.
 * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
 */
export function select<const C extends SelectCases>(
  cases: C,
  options?: WaitOptions,
): Promise<SelectResult<C>> {
  try {
    return waitAsync(waitable(cases, options, "promise"), options);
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
 * @param cases The receives and sends.
 * @param options When to give up, with no case having taken effect.
 * @returns The case that took effect, or whose channel is closed.
 * @throws {TypeError} If a case is no case, or there is none and no limit.
 * @throws {DOMException} A `TimeoutError` or an `AbortError`, if it gives up.
 */
export function selectSync<const C extends SelectCases>(
  cases: C,
  options?: SyncWaitOptions,
): SelectResult<C> {
  return waitSync(waitable(cases, options, "thread"), options);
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
 * @param cases The receives and sends.
 * @returns The case that took effect, or `undefined` if there was a moment
 * during the call at which none was ready.
 * @throws {TypeError} If a case is no case.
 */
export function trySelect<const C extends SelectCases>(
  cases: C,
): SelectResult<C> | undefined {
  const result = selection(cases, "thread").once();
  return result === PENDING ? undefined : result;
}
