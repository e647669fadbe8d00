/**
 * The model of channels of any capacity, and of selects over them. A lone send
 * or receive is a select of one case.
 *
 * At capacity 0 a send has two effects: it offers its item, and later finds it
 * taken. The receive lies between them, so the two calls must overlap. A try call
 * may always fail there, since a partner that has started may not be waiting yet.
 *
 * @module
 */
import { type Channel, select, selectSync, trySelect } from "../../../mod.ts";
import type { Effect } from "../linearizability.ts";
import { outcome } from "../scenarios/_outcome.ts";
import { atomic, BLOCKED, IMPOSSIBLE, type Operation } from "./operation.ts";

interface ChannelState {
  capacity: number;
  items: number[];
  closed: boolean;
  /** At capacity 0: the send under way, and whether it is a try call. */
  offer?: { item: number; isTry: boolean; taken: boolean } | undefined;
  /** Whether a call is blocked here at the end of the run. */
  hasSender?: boolean;
  hasReceiver?: boolean;
}

/** The states of the channels, by name. */
export type State = Record<string, ChannelState>;

type Shared = Record<string, Channel<"i32">>;
type Op = Operation<Shared, State>;

/** The channel to receive from, or the channel and the item to send. */
export type Case = [channel: string, item?: number];

/** How a call waits. A timed one gives up after {@link TIMEOUT}. */
export type Way = "try" | "sync" | "promise" | "timed sync" | "timed promise";

/** The timeout of a timed call, in milliseconds. */
export const TIMEOUT = 1;

/** The state of an open channel. */
export function channelState(
  capacity: number,
  items: number[] = [],
): ChannelState {
  return { capacity, items, closed: false };
}

/** Whether the case can complete without a partner. */
function isReady(state: State, [name, item]: Case): boolean {
  const { closed, items, capacity } = state[name]!;
  return closed ||
    (item === undefined ? items.length > 0 : items.length < capacity);
}

function put(name: string, item: number, way: Way): Effect<State>[] {
  return [(state) => {
    const channel = state[name]!;
    if (channel.closed || channel.offer) return false;
    if (channel.capacity > 0) {
      return channel.items.push(item) <= channel.capacity;
    }
    channel.offer = { item, isTry: way === "try", taken: false };
    return true;
  }, (state) => {
    const channel = state[name]!, { offer } = channel;
    channel.offer = undefined;
    return offer?.taken ?? true;
  }];
}

function take(name: string, item: unknown, way: Way): Effect<State> {
  return (state) => {
    const { capacity, items, closed, offer } = state[name]!;
    if (capacity > 0) return items.length > 0 && items.shift() === item;
    if (closed || offer === undefined || offer.taken) return false;
    offer.taken = true;
    // One of the two has to wait for the other.
    return offer.item === item && !(offer.isTry && way === "try");
  };
}

/** None of the cases is ready, and no other blocked call is a partner. */
function block(cases: Case[]): Effect<State> {
  return (state) => {
    const canGoOn = cases.some(([name, item]) => {
      const { capacity, hasSender, hasReceiver } = state[name]!;
      const hasPartner = item === undefined ? hasSender : hasReceiver;
      return isReady(state, [name, item]) || capacity === 0 && hasPartner;
    });
    for (const [name, item] of cases) {
      state[name]![item === undefined ? "hasReceiver" : "hasSender"] = true;
    }
    return !canGoOn;
  };
}

/** `result` is "ok" for a send, the item for a receive, or "closed". */
function complete(
  [name, item]: Case,
  result: unknown,
  way: Way,
): Effect<State>[] {
  if (result === "closed") {
    return [(state) =>
      state[name]!.closed &&
      (item !== undefined || state[name]!.items.length === 0)];
  }
  if (item === undefined) return [take(name, result, way)];
  return result === "ok" ? put(name, item, way) : [IMPOSSIBLE];
}

/** The effects of a call that completed no case, or `undefined` if it did one. */
function fail(
  cases: Case[],
  result: unknown,
  way: Way,
): Effect<State>[] | undefined {
  switch (result) {
    case BLOCKED:
      return [way === "sync" || way === "promise" ? block(cases) : IMPOSSIBLE];
    case "timeout":
      return way.startsWith("timed") ? [] : [IMPOSSIBLE];
    case "empty":
      return [(state) => !cases.some((one) => isReady(state, one))];
  }
}

function lone(one: Case, way: Way, text: string, run: Op["run"]): Op {
  return {
    text,
    run: (shared) => outcome(() => run(shared)),
    effects: (result) => fail([one], result, way) ?? complete(one, result, way),
  };
}

function optionsFor(way: Way) {
  return way.startsWith("timed") ? { timeout: TIMEOUT } : undefined;
}

/** A send. It gives "ok", "closed" or "timeout"; or as a try call, "refused". */
export function send(way: Way, name: string, item: number): Op {
  const sending = lone([name, item], way, `${way} send ${item} to ${name}`, (
    { [name]: channel },
  ) => {
    if (way === "try") return channel!.trySend(item) ? "ok" : "refused";
    if (way.endsWith("promise")) return channel!.send(item, optionsFor(way));
    return channel!.sendSync(item, optionsFor(way));
  });
  return {
    ...sending,
    effects: (result) =>
      result === "refused"
        ? [(state) => state[name]!.closed || !isReady(state, [name, item])]
        : sending.effects(result),
  };
}

/** A receive. It gives the item, "empty", "closed" or "timeout". */
export function receive(way: Way, name: string): Op {
  return lone([name], way, `${way} receive from ${name}`, (
    { [name]: channel },
  ) => {
    if (way.endsWith("promise")) return channel!.receive(optionsFor(way));
    if (way !== "try") return channel!.receiveSync(optionsFor(way));
    const result = channel!.tryReceive();
    return result.state === "ok" ? result.value : result.state;
  });
}

/** `trySendMany`: a try call for each item that it reports as sent. */
export function sendMany(name: string, items: number[]): Op {
  return {
    text: `try send ${items} to ${name}`,
    run: (shared) => shared[name]!.trySendMany(items),
    effects: (count) =>
      count === 0
        ? send("try", name, items[0]!).effects("refused")
        : items.slice(0, count as number).flatMap((item) =>
          put(name, item, "try")
        ),
  };
}

/** `tryReceiveMany` or `receiveManySync`: a receive for each item that it gives. */
export function receiveMany(
  way: "try" | "sync",
  name: string,
  most: number,
): Op {
  return {
    text: `${way} receive up to ${most} from ${name}`,
    run: ({ [name]: channel }) =>
      outcome(() => {
        const into = new Int32Array(most);
        const count = way === "try"
          ? channel!.tryReceiveMany(into)
          : channel!.receiveManySync(into);
        return [...into.subarray(0, count)];
      }),
    effects(result) {
      if (!Array.isArray(result)) return receive(way, name).effects(result);
      if (result.length > 0) return result.map((item) => take(name, item, way));
      return [(state) => way === "try" && state[name]!.items.length === 0];
    },
  };
}

/** A select. It gives a case's number with that case's result, or "empty". */
export function selectOf(way: Way, ...cases: Case[]): Op {
  const summary = (chosen?: { key: number; state: string; value?: number }) =>
    chosen ? [chosen.key, chosen.value ?? chosen.state] : "empty";
  return {
    text: `${way} select ${JSON.stringify(cases)}`,
    run: (shared) =>
      outcome(() => {
        const real = cases.map(([name, item]) =>
          item === undefined ? shared[name]! : shared[name]!.sendCase(item)
        );
        if (way === "try") return summary(trySelect(real));
        if (way.endsWith("promise")) {
          return select(real, optionsFor(way)).then(summary);
        }
        return summary(selectSync(real, optionsFor(way)));
      }),
    effects(result) {
      if (!Array.isArray(result)) {
        return fail(cases, result, way) ?? [IMPOSSIBLE];
      }
      return complete(cases[result[0]]!, result[1], way);
    },
  };
}

/** A close. */
export function close(name: string): Op {
  return atomic(
    `close ${name}`,
    (shared) => shared[name]!.close(),
    (state) => void (state[name]!.closed = true),
  );
}

/** Reads `closed`. */
export function isClosed(name: string): Op {
  return atomic(
    `${name}.closed`,
    (shared) => shared[name]!.closed,
    (state) => state[name]!.closed,
  );
}
