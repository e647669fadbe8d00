// A pause of the whole process is not the death of a thread.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import * as hotloop from "../../mod.ts";
import { CHECK_EVERY } from "./running_time.ts";
import { ShortLock } from "./short_lock.ts";
import { Tail } from "../store/tail.ts";

const HOUR = 3_600_000;

/**
 * Makes every short lock seem held until this thread has parked `parks` times.
 * Each of those lasts `length` ms by the clock.
 */
function holdShortLocks(
  parks: number,
  length: number,
): Disposable & { readonly parked: number } {
  const stack = new DisposableStack();
  const clock = stack.use(manualClock());
  let parked = 0;
  stack.use(stub(Atomics, "wait", () => {
    parked++;
    clock.advance(length);
    return "timed-out" as const;
  }));
  for (const { prototype } of [ShortLock, Tail]) {
    const { tryLock } = prototype;
    stack.use(stub(prototype, "tryLock", function (this: ShortLock) {
      return parked >= parks && tryLock.call(this);
    }));
  }
  return {
    get parked() {
      return parked;
    },
    [Symbol.dispose]: () => stack.dispose(),
  };
}

/** Each sets up a call that needs a short lock, and says whether it took effect. */
const CALLS: Record<string, () => () => boolean> = {
  "SharedValue.store": () => {
    const value = new hotloop.SharedValue("string", "old");
    return () => {
      value.store("new");
      return value.load() === "new";
    };
  },
  "SharedMap.set": () => {
    const map = new hotloop.SharedMap("i32", "i32", 1);
    return () => {
      map.set(1, 2);
      return map.get(1) === 2;
    };
  },
  "Channel.trySend": () => {
    const channel = new hotloop.Channel("i32", 1);
    return () => channel.trySend(1);
  },
  "the unlock of a KeyedLock": () => {
    const lock = new hotloop.KeyedLock();
    const guard = lock.writeSync("key");
    return () => {
      guard.unlock();
      return lock.size === 0;
    };
  },
  "the unlock of a Monitor": () => {
    const monitor = new hotloop.Monitor("string", "old");
    const guard = monitor.lockSync();
    return () => {
      guard.value = "new";
      guard.unlock();
      // A monitor's own lock is all that it needs, so ask for a label too.
      return monitor.lockSync({ owner: "next" }).value === "new";
    };
  },
  "the release of a Pool's block": () => {
    const pool = new hotloop.Pool(8, 1);
    const { index } = pool.acquireSync();
    return () => {
      pool.release(index);
      return pool.available === 1;
    };
  },
};

for (const [name, prepare] of Object.entries(CALLS)) {
  test(`${name} outwaits a holder through two pauses of an hour`, () => {
    const call = prepare();
    using hold = holdShortLocks(2, HOUR);
    assert(call());
    assertEquals(hold.parked, 2);
  });
}

test("a holder is taken for dead after ten seconds of running time", () => {
  const value = new hotloop.SharedValue("string", "old");
  using hold = holdShortLocks(Infinity, CHECK_EVERY + 1);
  assertThrows(() => value.store("new"), Error, "a thread stopped");
  assertEquals(hold.parked, 100);
});
