import { abortable } from "@std/async/abortable";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { Remote } from "./remote.ts";
import { forwardingRunner, type Runner } from "./runner.ts";

/**
 * Runs cases in a fresh worker. What ran before has then taught the compiler
 * nothing, and this thread is free to notice a partner that failed.
 */
export function workerRunner(): Runner {
  const failed = new AtomicCanceler();
  const host = new Remote(new URL("host_worker.ts", import.meta.url));
  host.call("open", failed.handle).catch(({ message }) =>
    failed.cancel(message)
  );
  return forwardingRunner(
    (...call) => abortable(host.call(...call), failed.signal),
    () => host.close(),
  );
}
