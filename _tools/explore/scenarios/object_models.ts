/**
 * Broadcasts, maps, locks and shared values, against their sequential models.
 *
 * @module
 */
import {
  Broadcast,
  KeyedLock,
  LruMap,
  Mutex,
  RwLock,
  Semaphore,
  SharedMap,
  SharedValue,
} from "../../../mod.ts";
import * as topic from "../models/broadcast.ts";
import * as locks from "../models/locks.ts";
import * as maps from "../models/maps.ts";
import { modelScenario } from "../models/model_scenario.ts";
import { atomic, type Operation } from "../models/operation.ts";
import * as value from "../models/shared_value.ts";
import { PAIR, pair } from "./_kit.ts";

/** Three threads, with the calls made from each one's name and number. */
function threeOf<T>(calls: (who: string, number: number) => T) {
  return { a: calls("a", 1), b: calls("b", 2), c: calls("c", 3) };
}

function broadcast(overflow: "wait" | "drop", capacity: number) {
  return {
    setup: (): topic.Shared => ({
      topic: new Broadcast("i32", capacity, { overflow, maxSubscribers: 3 }),
    }),
    initial: {
      capacity,
      drops: overflow === "drop",
      closed: false,
      queues: {},
    } as topic.State,
  };
}

function subscriberCalls(who: string, number: number) {
  return [
    topic.subscribe(who),
    topic.trySend(10 * number),
    topic.sendSync(10 * number + 1),
    topic.tryReceive(who),
    topic.tryReceive(who),
    topic.receiveSync(who),
    number === 1 ? topic.close() : topic.unsubscribe(who),
  ];
}

function lockModel<Lock>(
  name: string,
  make: () => Lock,
  permits: number,
  calls: (who: string) => Operation<locks.Shared<Lock>, locks.State>[],
) {
  return modelScenario({
    name: `${name} model: random try calls`,
    setup: (): locks.Shared<Lock> => ({ lock: make() }),
    initial: { permits, holds: [] } as locks.State,
    draw: 5,
    threads: threeOf((who) => [
      ...calls(who),
      locks.release(who),
      locks.release(who),
      locks.release(who),
    ]),
  });
}

export default [
  // With a larger capacity, one subscriber can notice a loss just before the
  // send that caused it reaches another.
  ...(["wait", "drop"] as const).map((overflow) =>
    modelScenario({
      name: `Broadcast model: random calls, with "${overflow}"`,
      ...broadcast(overflow, overflow === "wait" ? 2 : 1),
      fixed: 1,
      draw: 4,
      threads: threeOf(subscriberCalls),
    })
  ),
  modelScenario({
    name: "Broadcast model: an item is dropped only as the next arrives",
    ...broadcast("drop", 1),
    threads: {
      a: [topic.subscribe("a"), topic.trySend(1), topic.tryReceive("a")],
      b: [topic.trySend(2)],
    },
    bound: 2,
  }),
  modelScenario({
    name: "Broadcast model: a send that meets a close drops nothing",
    ...broadcast("drop", 1),
    threads: {
      a: [
        topic.subscribe("a"),
        topic.trySend(1),
        topic.close(),
        topic.tryReceive("a"),
      ],
      b: [topic.trySend(2)],
    },
    bound: 2,
  }),
  ...[SharedMap, LruMap].map((Map) =>
    modelScenario({
      name: `${Map.name} model: random calls`,
      setup() {
        const map = new Map("i32", "i32", 2, { logBytes: 256 });
        map.set(0, 1);
        return { map };
      },
      initial: {
        capacity: 2,
        evicts: Map === LruMap,
        entries: [[0, 1]],
      } as maps.State,
      draw: 4,
      threads: threeOf((_, number) => [
        ...[0, 1, number].flatMap((key) => maps.keyCalls(key, 10 ** number)),
        maps.entries(),
        maps.size(),
        maps.clear(),
      ]),
      last: [maps.entries()],
    })
  ),
  lockModel("Mutex", () => new Mutex(), 1, (who) => [
    locks.tryTake({ who, count: 1 }, (lock) => lock.tryLock()),
    locks.tryTake({ who, count: 1 }, (lock) => lock.tryLock()),
    atomic("locked", ({ lock }) => lock.locked, (s) => locks.used(s) > 0),
  ]),
  lockModel("Semaphore", () => new Semaphore(3), 3, (who) => [
    ...[1, 2, 3].map((count) =>
      locks.tryTake<Semaphore>({ who, count }, (lock) => lock.tryAcquire(count))
    ),
    atomic("available", ({ lock }) => lock.available, (s) => 3 - locks.used(s)),
  ]),
  lockModel("RwLock", () => new RwLock(), locks.WRITE, (who) => [
    locks.tryTake({ who, count: 1 }, (lock) => lock.tryRead()),
    locks.tryTake({ who, count: 1 }, (lock) => lock.tryRead()),
    locks.tryTake({ who, count: locks.WRITE }, (lock) => lock.tryWrite()),
    locks.tryUpgrade(who),
  ]),
  lockModel(
    "KeyedLock",
    () => new KeyedLock({ capacity: 4, maxKeyLength: 1 }),
    locks.WRITE,
    (who) =>
      ["x", "y"].flatMap((key) => [
        locks.tryTake({ who, key, count: 1 }, (lock) => lock.tryRead(key)),
        locks.tryTake(
          { who, key, count: locks.WRITE },
          (lock) => lock.tryWrite(key),
        ),
      ]),
  ),
  modelScenario({
    name: "SharedValue model: random calls",
    setup: () => ({ value: new SharedValue(PAIR, pair(1)) }),
    initial: { n: 1 },
    plain: true,
    draw: 3,
    threads: threeOf((_, n) => [
      value.load(),
      value.load(),
      value.store(n),
      value.swap(n),
      value.compareAndSwap(1, n),
      value.compareAndSwap(n, n + 1),
      value.increment(),
    ]),
    last: [value.load()],
  }),
];
