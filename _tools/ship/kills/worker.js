// A pool's worker. Each task makes a mix of calls, at any point of which it may die.
import { threadId } from "node:worker_threads";
import { expose, trySelect } from "@hotloop/hotloop";
import { checkItem, itemOf, receiveItem, sendItem } from "./items.js";

const RECOVER = { recover: true };
const below = (limit) => Math.floor(Math.random() * limit);

/** Under an exclusive hold: two words that differ only while it is held. */
function changePair(guard, pair, at) {
  if (pair[at] !== pair[at + 1] && !guard.abandoned) {
    throw new Error(
      "A half change was not reported, or two threads hold a lock",
    );
  }
  const next = ++pair[at];
  itemOf(next);
  pair[at + 1] = next;
  guard.unlock();
}

function readPair(take, pair, at) {
  try {
    const guard = take();
    if (pair[at] !== pair[at + 1]) {
      throw new Error("A reader saw a half change");
    }
    guard.unlock();
  } catch (error) {
    if (error.name !== "AbandonedLockError") throw error;
  }
}

function useMap(map) {
  const key = `key ${below(12)} `.repeat(1 + below(2) * 5),
    found = map.get(key);
  if (found !== undefined) checkItem(found);
  if (below(50) === 0) map.clear();
  else if (below(4) === 0) map.delete(key);
  else map.set(key, itemOf(below(1e6)));
}

const STEPS = [
  (it) => sendItem(it, (item) => it.channel.sendSync(item)),
  (it) => sendItem(it, (item) => it.random.sendSync(item)),
  (it) => sendItem(it, (item) => it.rendezvous.trySend(item)),
  (it) => sendItem(it, (item) => it.ring.push(item)),
  (it) => sendItem(it, (item) => it.topic.trySend(item)),
  (it) => receiveItem(it, it.random.tryReceive().value),
  (it) => {
    const { channel, rendezvous } = it;
    receiveItem(it, trySelect({ channel, rendezvous })?.value);
  },
  (it) => {
    const subscriber = it.topic.subscribe(),
      item = subscriber.tryReceive().value;
    if (item !== undefined) checkItem(item);
    subscriber.close();
  },
  (it) => changePair(it.mutex.lockSync(RECOVER), it.pairs, 0),
  (it) => changePair(it.rwLock.writeSync(RECOVER), it.pairs, 2),
  (it) => readPair(() => it.rwLock.readSync(), it.pairs, 2),
  (it) => changePair(it.keyed.writeSync("key", RECOVER), it.pairs, 4),
  (it) => readPair(() => it.keyed.readSync("key"), it.pairs, 4),
  (it) => it.keyed.readSync(`other ${below(9)}`).unlock(),
  (it) => it.semaphore.acquireSync(1 + below(3)).release(),
  (it) =>
    it.monitor.withLockSync((guard) => {
      guard.value = itemOf(checkItem(guard.value) + 1);
    }),
  (it) => it.value.store(itemOf(checkItem(it.value.load()) + 1)),
  (it) => useMap(it.map),
  (it) => useMap(it.cache),
  (it) => it.blocks.acquireSync().release(),
  (it) => it.average.add(3),
];

expose({
  default(task, { context: it }) {
    Atomics.store(it.working, threadId % it.working.length, threadId);
    receiveItem(it, task);
    for (let i = 0; i < 100; i++) STEPS[below(STEPS.length)](it);
    return task;
  },
});
