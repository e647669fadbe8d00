import { assert, assertEquals, assertFalse, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import { LINE_WORDS } from "../_internal/memory/layout.ts";
import { Memory } from "../_internal/memory/memory.ts";
import { parkFor } from "../_internal/wait/wait_sync.ts";
import { inProcess, inWorker, startWorker, test } from "../_tools/testing.ts";
import { AtomicTicker, now, SharedClock } from "./mod.ts";

function assertExact(clock: SharedClock): void {
  for (let i = 0; i < 5000; i++) {
    const before = now(), time = clock.now();
    assert(before <= time && time <= now());
  }
}

test("SharedClock advances in another thread, never ahead and never back", async () => {
  using clock = new SharedClock({ resolution: 0.25 });
  const seen = await inWorker(({ SharedClock, now }, handle) => {
    const clock = SharedClock.from(handle);
    while (!clock.running);
    const end = now() + 20;
    let last = -Infinity, shared = false;
    while (last < end || !shared) {
      const time = clock.now();
      if (time < last || time > now()) return "wrong";
      shared ||= time === last;
      last = time;
    }
    return clock.resolution;
  }, clock.handle);
  assertEquals(seen, 0.25);
});

test("SharedClock beats on after its worker has yielded", () => {
  using clock = new SharedClock({ resolution: 60 });
  const { words } = Memory.of(clock.handle);
  while (Atomics.load(words, LINE_WORDS) < 4) parkFor(5);
  assert(clock.running);
});

test("SharedClock gives the real time while it has no worker", () => {
  using _ = stub(Worker.prototype, "postMessage", () => {
    throw new Error("Workers are forbidden");
  });
  using clock = new SharedClock();
  assertFalse(clock.running);
  assertExact(clock);
});

test("SharedClock gives the real time after a stop from another thread", async () => {
  const clock = new SharedClock({ resolution: 1e9 });
  while (!clock.running) parkFor(1);
  for (let i = 0; i < 1500; i++) clock.now();
  await inWorker(
    ({ SharedClock }, h) => SharedClock.from(h).stop(),
    clock.handle,
  );
  assertExact(clock);
  assertFalse(clock.running);
  clock.stop();
});

test("SharedClock ends its worker at a stop, early or late", async () => {
  const output = await inProcess(async ({ SharedClock }) => {
    const { delay } = await import("@std/async/delay");
    // A worker that holds the process open, so that exiting shows it ended.
    globalThis.Worker = class extends Worker {};
    Object.defineProperty(Worker.prototype, Symbol(), { value() {} });
    new SharedClock().stop();
    const clock = new SharedClock({ resolution: 1e9 });
    while (!clock.running) await delay(1);
    clock.stop();
    console.log("stopped");
  });
  assertEquals(output, "stopped");
});

test("SharedClock falls back when its creator is terminated", async () => {
  const { worker, result } = startWorker(({ SharedClock }) => {
    const clock = new SharedClock();
    while (!clock.running);
    return clock.handle;
  });
  const clock = SharedClock.from(await result);
  worker.terminate();
  while (clock.running) await delay(5);
  const deadline = now() + 5;
  while (clock.now() < deadline) parkFor(1);
  assert(now() >= deadline);
});

test("SharedClock refuses bad arguments and handles", () => {
  for (const resolution of [0, -1, NaN, Infinity]) {
    assertThrows(
      () => new SharedClock({ resolution }),
      RangeError,
      "resolution",
    );
  }
  assertThrows(() => new SharedClock(1 as never), TypeError, "options");
  assertThrows(
    () => SharedClock.from(new AtomicTicker(1).handle as never),
    TypeError,
    "expected a handle of SharedClock, received a handle of AtomicTicker",
  );
});
