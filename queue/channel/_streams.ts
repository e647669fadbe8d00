/**
 * Web streams over the two ends of a store.
 *
 * @module
 */
import { warnOfUnknownCallOptions } from "../../_internal/unknown_options.ts";
import { ENDED } from "../../_internal/wait/case.ts";
import { pendingYield } from "../../_internal/wait/event_loop.ts";
import { checkOptions } from "../../_internal/check.ts";
import type { Receiving } from "./_receiving.ts";
import type { Sending } from "./_sending.ts";
import type { StreamOptions } from "./stream_options.ts";

export function readableOf<T>(
  end: Receiving<T>,
  options: StreamOptions,
): ReadableStream<T> {
  checkOptions("make a stream", options);
  warnOfUnknownCallOptions("A stream", options);
  const { store } = end;
  let controller: ReadableStreamDefaultController<T>;
  // The item goes to the reader in the same step that takes it. With a promise
  // in between, a cancel could come first and lose it.
  const { take, leave } = end.reader((received) => {
    if (received !== ENDED || store.reason !== undefined) {
      controller.enqueue(end.item(received));
    } else controller.close();
  }, undefined);
  return new ReadableStream<T>({
    start: (given) => void (controller = given),
    // It yields first. The reader gets each item before `take` has resolved.
    pull: () => pendingYield()?.then(take) ?? take(),
    cancel(reason) {
      leave();
      if (!options.preventClose) store.close(reason);
    },
  }, { highWaterMark: 0 });
}

export function writableOf<T>(
  end: Sending<T>,
  options: StreamOptions,
): WritableStream<T> {
  checkOptions("make a stream", options);
  warnOfUnknownCallOptions("A stream", options);
  const close = (reason?: unknown) => {
    if (!options.preventClose) end.store.close(reason);
  };
  return new WritableStream<T>({
    // A failed write ends the stream with no call to `close` or `abort`.
    write: (value, { signal }) =>
      end.send(value, { signal }).catch((error) => {
        close(error);
        throw error;
      }),
    close: () => close(),
    abort: (reason) => close(reason ?? "The stream was aborted"),
  });
}
