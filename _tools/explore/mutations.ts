/**
 * The edits behind mutants.ts.
 *
 * @module
 */

/** One fault. */
export interface Mutation {
  name: string;
  file: string;
  /** Text that occurs once in the file, and its replacement: `$&` is itself. */
  edits: Record<string, string>;
  /** The scenario that must fail, and how. */
  caughtBy: string;
  verdict: RegExp;
}

export const MUTATIONS: Mutation[] = [
  {
    name: "a dropped notify",
    file: "_internal/wait/hub.ts",
    edits: { "Atomics.notify(": "if (!BROKEN) $&" },
    caughtBy: "WaitPoint: a change against a promise",
    verdict: /^Deadlock/,
  },
  {
    name: "arming after the check",
    file: "_internal/wait/wait_sync.ts",
    edits: {
      "point.arm()": "if (!BROKEN) $&",
      "const { wakeAt }": "if (BROKEN) points.forEach((p) => p.arm()); $&",
    },
    caughtBy: "WaitPoint: a change against a blocking wait",
    verdict: /^Deadlock/,
  },
  {
    name: "reading the bell after the check",
    file: "_internal/wait/wait_sync.ts",
    edits: {
      "rings!": "BROKEN ? hub.rings : $&",
    },
    caughtBy: "WaitPoint: a change against a blocking wait",
    verdict: /^Deadlock/,
  },
  {
    name: "a wait that does not listen to its canceler",
    file: "_internal/wait/wait.ts",
    edits: { "...cancel.points": "...BROKEN ? [] : cancel.points" },
    caughtBy: "AtomicCanceler: cancel against a parked wait on something else",
    verdict: /^Deadlock/,
  },
  {
    name: "a stop published before its reason",
    file: "_internal/wait/stop_word.ts",
    edits: { "state, WRITING": "state, BROKEN ? STOPPED : WRITING" },
    caughtBy: "StopWord: one reason wins, and is read whole",
    verdict: /expected/,
  },
  {
    name: "an index published before its data",
    file: "queue/ring/_lane_producer.ts",
    edits: {
      "this.slots.write(":
        "BROKEN && Atomics.store(this.words, TAIL, tail + 1 << SHIFT), $&",
    },
    caughtBy: "RingBuffer: text wraps and reuses its bytes",
    verdict: /threw/,
  },
  {
    name: "a waitable ring that frees its slots lazily",
    file: "queue/ring/_lane_consumer.ts",
    edits: { "if (!this.lane.freesInChunks)": "if (!BROKEN) $&" },
    caughtBy: "waitable ring: a lone pop wakes the producer",
    verdict: /^Deadlock/,
  },
  {
    name: "a ring called drained without a check after the close",
    file: "queue/ring/_ring_waits.ts",
    edits: { "? ends.hasItems()": "? !BROKEN && ends.hasItems()" },
    caughtBy: "waitable ring: both ends park, and the producer closes",
    verdict: /expected/,
  },
  {
    name: "a slot freed before it is read",
    file: "queue/ring/_lane_consumer.ts",
    edits: {
      "this.lane.slots.decode(":
        "(BROKEN && Atomics.store(this.words, FREED, this.#head + 1 << SHIFT), this.lane.slots).decode(",
    },
    caughtBy: "RingBuffer: text wraps and reuses its bytes",
    verdict: /threw/,
  },
  {
    name: "a send that checks for a close, and then publishes",
    file: "_internal/store/tail.ts",
    edits: {
      "const seen = Atomics.compareExchange(words, index, held, next);":
        "if (BROKEN && !isClosed(Atomics.load(words, index))) { Atomics.add(words, index, next - positionOf(held) - LOCKED); this.#position = next; this.point.wake(); this.#readable.wake(); return true; } const seen = Atomics.compareExchange(words, index, held, next);",
    },
    caughtBy: "Channel(1): a receiver closes, and drains",
    verdict: /expected/,
  },
  {
    name: "a rendezvous that gives up although its partner came",
    file: "queue/channel/_rendezvous_store.ts",
    edits: {
      "name, 0) !== name) {\n      return false":
        "name, 0) !== name && !BROKEN) {\n      return false",
    },
    caughtBy: "Channel(0): timeout against delivery",
    verdict: /expected/,
  },
  {
    name: "a select that two partners can both complete",
    file: "queue/channel/_token.ts",
    edits: { "token, ~index)": "token, BROKEN ? token : ~index)" },
    caughtBy: "select: of two senders at a rendezvous, exactly one is served",
    // The selector is not told of its partner, or both senders succeed.
    verdict: /expected|^Lost wake-up/,
  },
  {
    name: "a subscriber that does not notice being overtaken",
    file: "queue/channel/_subscriber_store.ts",
    edits: { "skipped > 0": "skipped > 0 + Number(BROKEN)" },
    caughtBy:
      "Broadcast: a slow subscriber counts what it loses, and reads nothing torn",
    verdict: /expected|torn/,
  },
  {
    name: "a reader that keeps a copy of an overwritten slot",
    file: "_internal/store/value_slots.ts",
    edits: { ">>> 0 < 2": ">>> 0 < (BROKEN ? 3 : 2)" },
    caughtBy: "SharedValue: a reader sees whole values, and never goes back",
    verdict: /threw/,
  },
  {
    name: "an unlock that leaves its waiter to a timer",
    file: "sync/lock/_mutex_core.ts",
    edits: { "0) & WAITING": "$& && !BROKEN" },
    caughtBy: "Mutex: two threads, twice each",
    verdict: /^Lost wake-up/,
  },
  {
    name: "a reservation that never lapses",
    file: "sync/lock/_turn.ts",
    edits: { "timeLeft(words, at) > 0": "$& || BROKEN" },
    caughtBy: "Semaphore: a dead large request holds nobody back for good",
    verdict: /^Livelock/,
  },
  {
    name: "a wait group that watches its count rather than its round",
    file: "sync/signal/wait_group.ts",
    edits: { ".round !== round": "$& && (!BROKEN || rounds.count === 0)" },
    caughtBy: "WaitGroup: touching zero releases those who waited",
    verdict: /^Deadlock/,
  },
  {
    name: "a map reader that does not validate",
    file: "sync/collection/_bucket_versions.ts",
    edits: { "=== version": "$& || BROKEN" },
    caughtBy: "SharedMap: a reader against a value that is replaced",
    verdict: /expected/,
  },
  {
    name: "a trySelect that makes one pass",
    file: "queue/channel/select.ts",
    edits: {
      "): SelectResult<C> | undefined {": `$& if (BROKEN) {
        const result = new Choices(cases, "promise").tryEach();
        return result === PENDING ? undefined : result;
      }`,
    },
    caughtBy: "select model: trySelect finds an item that moves there and back",
    verdict: /Not linearizable/,
  },
  {
    name: "a try call that gives up because the lock is held",
    file: "_internal/store/store.ts",
    edits: { "return mayBlock ?": "return mayBlock && !BROKEN ?" },
    caughtBy: "Channel(2) model: a slow send hides no later one",
    verdict: /Not linearizable/,
  },
  {
    name: "no second try after arming at a lock",
    file: "_internal/wait/short_lock.ts",
    edits: {
      "    return this.tryLock();": "return !BROKEN && this.tryLock();",
    },
    caughtBy: "ShortLock: an unlock just before an attempt arms",
    verdict: /^Deadlock/,
  },
  {
    name: "a ring that takes the last bell's bit for a sign",
    file: "_internal/wait/hub.ts",
    edits: { "bits !== 0;": "BROKEN ? bits > 0 : $&" },
    caughtBy: "Hubs: three threads share the last bell",
    verdict: /^Deadlock/,
  },
  {
    name: "a select that gives up and wakes nobody",
    file: "queue/channel/_postings.ts",
    edits: { "      store.changed();": "if (!BROKEN) store.changed();" },
    caughtBy: "Channel(0): a sender stays on offer after a select has left",
    verdict: /expected/,
  },
  {
    name: "a select that forgets the partner that it turned away",
    file: "queue/channel/_postings.ts",
    edits: { "if (wasWanted": "$& && !BROKEN" },
    caughtBy: "Channel(0): a select that was busy calls its partner back",
    verdict: /^Deadlock/,
  },
  {
    name: "a log entry that is trusted whatever its lap",
    file: "_internal/wait/ring_log.ts",
    edits: { "=== lapOf(count)": "$& || BROKEN" },
    caughtBy: "RingLog: an entry is overwritten before it is read",
    verdict: /^Deadlock/,
  },
  {
    name: "a close between a broadcast's drop and its send",
    file: "queue/channel/_broadcast_store.ts",
    edits: { "isLocked =": "$& !BROKEN &&" },
    caughtBy: "Broadcast model: a send that meets a close drops nothing",
    verdict: /Not linearizable/,
  },
  {
    name: "a subscriber that finds nothing between a drop and its send",
    file: "queue/channel/_subscriber_store.ts",
    edits: { "#mayLackItem = true": "#mayLackItem = !BROKEN" },
    caughtBy: "Broadcast model: an item is dropped only as the next arrives",
    verdict: /Not linearizable/,
  },
  {
    name: "a worker that stops spinning and wakes no other",
    file: "sync/worker/_pool_points.ts",
    edits: { "tasks.find()": "$& && !BROKEN" },
    caughtBy: "WorkerPool: no task stays queued beside an idle worker",
    verdict: /expected/,
  },
];

/** Applies a mutation to the text of its file. */
export function mutate(
  source: string,
  { name, file, edits }: Mutation,
): string {
  const on = `(globalThis.mutant === ${JSON.stringify(name)})`;
  for (const [text, replacement] of Object.entries(edits)) {
    const count = source.split(text).length - 1;
    if (count !== 1) {
      throw new Error(
        `The mutation "${name}" no longer applies: ${file} has \`${text}\` ${count} times. Update it in _tools/explore/mutations.ts`,
      );
    }
    source = source.replace(text, replacement.replaceAll("BROKEN", on));
  }
  return source;
}
