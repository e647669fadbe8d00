// A call that is cancelled from the start has no effect, in either of its forms.
import { assert, assertEquals } from "@std/assert";
import { atomicCallsOf } from "../_tools/atomic_calls.ts";
import { test } from "../_tools/testing.ts";
import * as library from "../mod.ts";

const { Channel, RingBuffer, Semaphore } = library;

const cancel = new library.AtomicCanceler();
cancel.cancel();

function channelWithItem(): library.Channel<"i32"> {
  const channel = new Channel("i32", 2);
  channel.trySend(1);
  return channel;
}

/** By the name of a call that could go on at once: its object, and its arguments. */
const CALLS: Record<string, () => [object, ...unknown[]]> = {
  "Channel.send": () => [channelWithItem(), 1],
  "Channel.receive": () => [channelWithItem()],
  "library.select": () => [library, [channelWithItem()]],
  "RingBuffer.waitForRoom":
    () => [new RingBuffer("i32", 2, { waitable: true })],
  "Mutex.lock": () => [new library.Mutex()],
  "RwLock.read": () => [new library.RwLock()],
  "Semaphore.acquire": () => [new Semaphore(1), 1],
  "Notify.wait"() {
    const notify = new library.Notify();
    notify.notify();
    return [notify];
  },
  "Pool.acquire": () => [new library.Pool(8, 1)],
};

/** The name of the error that `method` throws or rejects with. */
async function errorOf(object: object, method: string, ...args: unknown[]) {
  try {
    await Reflect.get(object, method).call(object, ...args, { cancel });
  } catch (error) {
    return (error as Error).name;
  }
}

for (const [name, prepare] of Object.entries(CALLS)) {
  test(`${name} touches only its canceler once that is done`, async () => {
    const checking = atomicCallsOf(() => errorOf(cancel, "throwIfDone"));
    for (const form of ["", "Sync"]) {
      const [object, ...args] = prepare(), method = name.split(".")[1] + form;
      let error: Promise<string | undefined> | undefined;
      const calls = atomicCallsOf(() =>
        error = errorOf(object, method, ...args)
      );
      assertEquals(await error, "AbortError");
      const writes = (list: typeof calls) =>
        list.filter(([op]) => op !== "load");
      assertEquals(writes(calls), writes(checking));
    }
  });
}

test("a call that is both wrong and cancelled fails alike in both forms", async () => {
  const wrong: [object, string, unknown][] = [
    [channelWithItem(), "send", 0.5],
    [new Semaphore(1), "acquire", 2],
  ];
  for (const [object, method, argument] of wrong) {
    const error = await errorOf(object, method, argument);
    assert(error !== undefined);
    assertEquals(await errorOf(object, `${method}Sync`, argument), error);
  }
});

test("a cancelled wait on a Watcher that has stopped reports the cancel", async () => {
  const watcher = new library.Watcher(new library.SharedMap("u8", "u8", 1));
  watcher.stop();
  assertEquals(await errorOf(watcher, "until", () => true), "AbortError");
});
