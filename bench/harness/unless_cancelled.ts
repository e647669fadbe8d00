import type { AtomicCanceler } from "../../cancel/mod.ts";

/** Settles as `step` does, or rejects as soon as `cancel` is done. */
export async function unlessCancelled<T>(
  cancel: AtomicCanceler,
  step: Promise<T>,
): Promise<T> {
  const { signal } = cancel;
  const { promise, reject } = Promise.withResolvers<never>();
  const onAbort = () => reject(new Error(cancel.reason));
  if (signal.aborted) onAbort();
  signal.addEventListener("abort", onAbort);
  try {
    return await Promise.race([promise, step]);
  } finally {
    signal.removeEventListener("abort", onAbort);
  }
}
