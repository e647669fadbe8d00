import { assertEquals } from "@std/assert";
import { fileURLToPath } from "node:url";
import { test } from "../testing.ts";
import { libraryOf, readProject } from "./copy.ts";
import { PlainAccessRule } from "./plain_accesses.ts";
import { parse } from "./syntax.ts";

/** The plain accesses to atomic words that are meant, by why they are safe. */
const ALLOWED: Record<string, string[]> = {
  "a hint, which an atomic operation backs up": [
    "_internal/store/fifo_store.ts FifoStore.take: words[HEAD]",
    "_internal/store/fifo_store.ts FifoStore.#countReady: words[KNOWN_TAIL]",
    "_internal/store/fifo_store.ts FifoStore.#loadTail: words[KNOWN_TAIL]",
    "cancel/_cancel_hint.ts CancelHint.#ensureAlarm: alarm[0]",
    "cancel/atomic_canceler.ts AtomicCanceler.#doneByOwnWord: this[WORD][0]",
    "sync/collection/_fair_short_lock.ts FairShortLock.lock: words[starving]",
    "sync/collection/pool.ts Pool.tryAcquire: words[AVAILABLE]",
    "sync/lock/_ledger.ts Ledger.take: words[FREE]",
    "sync/signal/broadcaster.ts Receiver.tryWait: words[QUARTERS]",
    "sync/worker/_task_queue.ts QueueView.tryClaim: words[index]",
    "tick/_heartbeat.ts Heartbeat.isStale: words[BEAT]",
  ],
  "under the lock that every writer holds": [
    "queue/channel/_rendezvous_store.ts RendezvousStore.post: words[place]",
    "queue/channel/_subscriber_store.ts SubscriberStore.#freeSeat: words[SEATS_USED]",
    "queue/channel/_random_store.ts RandomStore.take: words[COUNT]",
    "queue/channel/_random_store.ts RandomStore.#add: words[COUNT]",
    "sync/collection/_map_store.ts MapStore.#publishSize: words[SIZE]",
    "sync/collection/pool.ts Pool.tryAcquire: words[AVAILABLE]",
    "sync/collection/pool.ts Pool.tryAcquire: words[LOANS + block]",
    "sync/collection/pool.ts Pool.release: words[loan]",
    "sync/lock/_mutex_core.ts MutexCore.#countHold: words[RECENT]",
  ],
  "a write that the atomic operation after it publishes": [
    "sync/worker/_answer_ring.ts AnswerWriter.begin: words[STATE]",
  ],
  "before another thread can have the handle": [
    "sync/collection/pool.ts fillStack: words[LOANS + block]",
    "sync/collection/pool.ts fillStack: words[AVAILABLE]",
  ],
};

function faultsIn(sources: Iterable<[string, string]>): string[] {
  const files = [...sources].map(([path, source]) => parse(path, source));
  const rule = new PlainAccessRule(files);
  return files.flatMap((file) => rule.faults(file));
}

test("the plain accesses to atomic words are exactly those in ALLOWED", () => {
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const found = faultsIn(libraryOf(readProject(root)));
  assertEquals(found.sort(), Object.values(ALLOWED).flat().sort());
});

test("the rule for plain accesses sees a word that a file beside it uses", () => {
  assertEquals(
    faultsIn([
      ["a/one.ts", "function put() { Atomics.store(this.#words, TAIL, 1); }"],
      ["a/two.ts", "function get() { return words[TAIL] + words[SIZE]; }"],
      ["b/one.ts", "function get() { return words[TAIL]; }"],
    ]),
    ["a/two.ts get: words[TAIL]"],
  );
});
