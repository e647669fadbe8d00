/**
 * The model of a broadcast: a queue for each subscriber. Each thread has at most
 * one subscriber, known by the name `who`.
 *
 * @module
 */
import type { Broadcast } from "../../../mod.ts";
import { outcome } from "../scenarios/_outcome.ts";
import { atomic, BLOCKED, type Operation } from "./operation.ts";

/** The state of a broadcast. */
export interface State {
  capacity: number;
  drops: boolean;
  closed: boolean;
  /** What each subscriber has yet to receive, and how many items it has lost. */
  queues: Record<string, { items: number[]; lost: number }>;
}

/** What a thread has: the broadcast, and its own subscriber. */
export interface Shared {
  topic: Broadcast<"i32">;
  subscriber?: ReturnType<Broadcast<"i32">["subscribe"]> | undefined;
}

type Op = Operation<Shared, State>;

function publish(state: State, item: number): string {
  const queues = Object.values(state.queues);
  const full = queues.filter(({ items }) => items.length === state.capacity);
  if (state.closed) return "closed";
  if (full.length > 0 && !state.drops) return BLOCKED;
  for (const queue of full) {
    queue.items.shift();
    queue.lost++;
  }
  for (const { items } of queues) items.push(item);
  return "ok";
}

function next({ queues, closed }: State, who: string): unknown {
  const queue = queues[who];
  if (queue === undefined) return "none";
  if (queue.items.length > 0) return [queue.items.shift(), queue.lost];
  return closed ? "closed" : BLOCKED;
}

export function trySend(item: number): Op {
  return atomic(
    `trySend(${item})`,
    ({ topic }) => topic.trySend(item),
    (state) => publish(state, item) === "ok",
  );
}

export function sendSync(item: number): Op {
  return atomic(
    `sendSync(${item})`,
    ({ topic }) => outcome(() => topic.sendSync(item)),
    (state) => publish(state, item),
  );
}

/** It gives the item together with the count of those lost so far. */
export function tryReceive(who: string): Op {
  return atomic("tryReceive()", ({ subscriber }) => {
    const result = subscriber?.tryReceive();
    if (result?.state !== "ok") return result?.state ?? "none";
    return [result.value, subscriber!.lost];
  }, (state) => {
    const result = next(state, who);
    return result === BLOCKED ? "empty" : result;
  });
}

export function receiveSync(who: string): Op {
  return atomic(
    "receiveSync()",
    ({ subscriber }) =>
      subscriber === undefined
        ? "none"
        : outcome(() => [subscriber.receiveSync(), subscriber.lost]),
    (state) => next(state, who),
  );
}

/** Subscribes, unless the thread has a subscriber. */
export function subscribe(who: string): Op {
  return atomic(
    "subscribe()",
    (shared) => void (shared.subscriber ??= shared.topic.subscribe()),
    ({ queues }) => void (queues[who] ??= { items: [], lost: 0 }),
  );
}

export function unsubscribe(who: string): Op {
  return atomic("unsubscribe", (shared) => {
    shared.subscriber?.close();
    shared.subscriber = undefined;
  }, ({ queues }) => void delete queues[who]);
}

export function close(): Op {
  return atomic(
    "close()",
    ({ topic }) => topic.close(),
    (state) => void (state.closed = true),
  );
}
