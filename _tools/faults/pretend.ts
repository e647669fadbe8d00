/**
 * Lets a test play other threads, where it needs more of them than it can start.
 *
 * @module
 */
import { homeHub } from "../../_internal/wait/hub.ts";
import { declareEnded, enrol } from "../../_internal/wait/roster.ts";

/**
 * Runs `fn` under the number of a new thread, and gives what ends that thread. A
 * lock knows its thread by the object, so `fn` must attach its own.
 */
export function asThread(fn: () => unknown): () => void {
  const hub = homeHub(), own = hub.thread;
  enrol(hub, "the pretender");
  const { thread } = hub;
  try {
    fn();
  } finally {
    hub.thread = own;
  }
  return () => declareEnded(hub, thread);
}

/** The same, for a thread that then ends. */
export function asEndedThread(fn: () => unknown): void {
  asThread(fn)();
}
