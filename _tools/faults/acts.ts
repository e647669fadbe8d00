/**
 * What a victim can be stopped in the middle of.
 *
 * @module
 */
import * as library from "../../mod.ts";

/** Attaches to a handle, and gives the operation. */
export type Act<H> = (handle: H) => () => unknown;

/** Three values, long enough to wrap around a small space. */
export const BEFORE = "b€".repeat(20),
  LAST_WORDS = "é☠".repeat(17),
  AFTER = "a".repeat(71);

/** Attaches to whatever a handle stands for. */
export function attach<T>(handle: library.Handle): T {
  const Class = library[handle.kind as "Channel"];
  return Class.from(handle as never) as T;
}

function act<T>(operation: (object: T) => unknown): Act<library.Handle> {
  return (handle) => {
    const object = attach<T>(handle);
    return () => operation(object);
  };
}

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
};
