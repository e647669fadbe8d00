/**
 * Following the change log of a map.
 *
 * @module
 */
import { now } from "../../_internal/wait/clock.ts";
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import { onReturn } from "../../_internal/wait/on_return.ts";
import { checkAsync, PENDING, type Wait } from "../../_internal/wait/wait.ts";
import { waitAsync } from "../../_internal/wait/wait_async.ts";
import { WaitList } from "../../_internal/wait/waiter.ts";
import type { WaitOptions } from "../../cancel/wait_options.ts";
import type { MapCoder } from "./_map_coder.ts";
import type { MapStore } from "./_map_store.ts";
import type { Records } from "./_records.ts";
import type { Change } from "./watch_source.ts";

function changeAt<K, V>(
  coder: MapCoder<K, V>,
  records: Records,
  at: number,
): Change<K, V> {
  const key = coder.keyAt(records, at);
  const value = coder.valueAt(records, at);
  return value === undefined
    ? { type: "delete", key }
    : { type: "set", key, value };
}

/** Yields each change since `version`, until it has fallen too far behind. */
export function watchChanges<K, V>(
  kind: string,
  store: MapStore,
  coder: MapCoder<K, V>,
  version: number,
  options: WaitOptions | undefined,
): AsyncIterableIterator<Change<K, V>> {
  const { log } = store;
  const waitList = new WaitList();
  let hasLeft = false;
  /** The log's count of changes when it last had nothing new. */
  let emptyAt: number | undefined;
  const nextRecords: Wait<Records | undefined> = {
    name: `${kind}.watch`,
    points: [log.point],
    attempt() {
      if (hasLeft) return undefined;
      // Loaded first, so that a change after `since` leaves a different count.
      const { changes } = log;
      // A spinning watcher must not take the writers' lock at every attempt.
      const { retryAt = Infinity } = nextRecords;
      const hasExpired = retryAt !== Infinity && now() >= retryAt;
      if (changes === emptyAt && !hasExpired) return PENDING;
      const records = store.locked(() => {
        // Taking the lock removes expired entries. No other thread need take it
        // again, so the watcher does at the next expiry.
        nextRecords.retryAt = store.nextExpiry;
        return log.since(version);
      });
      const isEmpty = records?.end === 0;
      emptyAt = isEmpty ? changes : undefined;
      return isEmpty ? PENDING : records;
    },
  };
  async function* follow(): AsyncGenerator<Change<K, V>> {
    for (;;) {
      const records = await waitAsync(nextRecords, options, { waitList });
      if (records === undefined) break;
      version += records.end;
      for (const change of records.map((at) => changeAt(coder, records, at))) {
        await pendingYield();
        checkAsync(options);
        yield change;
      }
    }
    if (!hasLeft) yield { type: "behind" };
  }
  return onReturn(follow(), () => {
    hasLeft = true;
    waitList.drain();
  });
}
