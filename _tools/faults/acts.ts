/**
 * What a victim can be stopped in the middle of.
 *
 * @module
 */
import * as library from "../../mod.ts";

/** Attaches to a handle, and gives the operation. */
type Act = (handle: library.Handle) => () => unknown;

/** Three values, long enough to wrap around a small space. */
export const BEFORE = "b€".repeat(20),
  LAST_WORDS = "é☠".repeat(17),
  AFTER = "a".repeat(71);

/** Attaches to whatever a handle stands for. */
export function attach<T>(handle: library.Handle): T {
  const Class = library[handle.kind as "Channel"];
  return Class.from(handle as never) as T;
}

function act<T>(operation: (object: T) => unknown): Act {
  return (handle) => {
    const object = attach<T>(handle);
    return () => operation(object);
  };
}

type TextMap = library.SharedMap<"string", "string">;

export const ACTS = {
  send: act<library.Sender<string>>((to) => to.sendSync(LAST_WORDS)),
  receive: act<library.Receiver<string>>((from) => from.receiveSync()),
  close: act<library.Sender<string>>((to) => to.close(LAST_WORDS)),
  push: act<library.Queue<string>>((ring) => ring.push(LAST_WORDS)),
  cancel: act<library.AtomicCanceler>((it) => it.cancel(LAST_WORDS)),
  store: act<library.SharedValue<"string">>((it) => it.store(LAST_WORDS)),
  change: act<library.Monitor<"string">>((monitor) =>
    monitor.withLockSync((guard) => guard.value = LAST_WORDS)
  ),
  write: act<library.RwLock>((lock) => lock.writeSync().unlock()),
  acquire: act<library.Semaphore>((it) => it.acquireSync().release()),
  wait: act<library.Notify>((signal) => signal.waitSync()),
  sendMany: act<library.Sender<string>>((to) =>
    to.sendManySync([LAST_WORDS, LAST_WORDS])
  ),
  select: act<library.Channel<"string">>((from) =>
    library.selectSync({ from, other: new library.Channel("i32", 0) })
  ),
  subscribe: act<library.Broadcast<"string">>((topic) => {
    const [kept, closed] = [topic.subscribe(), topic.subscribe()];
    closed.close();
    kept.receiveSync();
  }),
  discard: act<library.DelayQueue<"string">>((it) => it.startDiscarding()),
  pop: act<library.Queue<string>>((ring) => [ring.pop(), ring.pop()]),
  reset: act<{ reset(): unknown }>((it) => it.reset()),
  lock: act<library.Mutex>((it) => it.lockSync({ owner: "victim" }).unlock()),
  recoverLock: act<library.Mutex>((it) => it.lockSync({ recover: true })),
  upgrade: act<library.RwLock>((it) => it.readSync().upgradeSync().unlock()),
  recoverWrite: act<library.RwLock>((it) => it.writeSync({ recover: true })),
  lockKeys: act<library.KeyedLock>((lock) => {
    lock.readSync("shared");
    lock.writeSync("own").unlock();
  }),
  keep: act<library.Semaphore>((it) => it.acquireSync(2)),
  trade: act<library.Semaphore>((it) => {
    it.addPermits(2);
    it.forget(it.acquireSync(1));
  }),
  run: act<library.Once>((once) => once.runSync(() => {})),
  fetch: (handle: library.Handle) => {
    const cache = library.CachedValue.from(handle as never, () => LAST_WORDS);
    return () => cache.getSync();
  },
  insert: act<TextMap>((map) => map.set(LAST_WORDS, LAST_WORDS.repeat(3))),
  replace: act<TextMap>((map) => map.set(BEFORE, LAST_WORDS.repeat(3))),
  delete: act<TextMap>((map) => map.delete(BEFORE)),
  clear: act<TextMap>((map) => map.clear()),
  borrow: act<library.Pool>((pool) => {
    pool.acquireSync();
    pool.acquireSync().release();
  }),
  sample: act<library.Average>((meter) => meter.add(4)),
};
