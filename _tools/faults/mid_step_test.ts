// What the living can still do after a death in the middle of an operation.
import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  Channel,
  ChannelClosedError,
  Monitor,
  Notify,
  RingBuffer,
  RwLock,
  Semaphore,
  ShardedRing,
  SharedValue,
} from "../../mod.ts";
import { AFTER, BEFORE, LAST_WORDS } from "./acts.ts";
import { atEveryStep, CHANNELS, SPACE } from "./every_step.ts";

const SOON = { timeout: 1 };

/** The result of a wait, or `undefined` if it timed out. */
async function unlessLate<T>(
  wait: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await wait();
  } catch (error) {
    if ((error as Error).name !== "TimeoutError") throw error;
  }
}

for (const [name, create] of Object.entries(CHANNELS)) {
  const acts = ["send", "receive"] as const;
  for (const act of name === "a Broadcast" ? acts.slice(0, 1) : acts) {
    atEveryStep(
      `${name} tears nothing, and timeouts fire`,
      act,
      async (kill) => {
        const [sender, receiver] = create(), got: (string | undefined)[] = [];
        const first = sender.trySend(BEFORE);
        kill(sender.handle);
        const second = await unlessLate(() =>
          sender.send(AFTER, SOON).then(() => true)
        );
        got.push(await unlessLate(() => receiver.receiveSync(SOON)));
        for (let i = 0; i < 3; i++) {
          got.push(await unlessLate(() => receiver.receive(SOON)));
        }
        const items = got.filter((item) => item !== undefined);
        const sent = [
          first && BEFORE,
          act === "send" && LAST_WORDS,
          second && AFTER,
        ];
        assert(items.every((item) => sent.includes(item)), `Received ${items}`);
        assertEquals(new Set(items).size, items.length);
      },
    );
  }
}

for (const capacity of [0, 1]) {
  atEveryStep(
    `closing a full Channel of ${capacity} wakes a sender`,
    "send",
    async (kill, wakeUp) => {
      const channel = new Channel("string", capacity, SPACE);
      channel.trySend(BEFORE);
      const parked = channel.send(AFTER, wakeUp);
      kill(channel.handle);
      channel.close();
      await assertRejects(() => parked, ChannelClosedError);
    },
  );
}

atEveryStep(
  "the living get a Channel's next item",
  "receive",
  async (kill, wakeUp) => {
    const [sender, receiver] = CHANNELS["a Channel"]();
    kill(sender.handle);
    const parked = receiver.receive(wakeUp);
    sender.sendSync(AFTER);
    assertEquals(await parked, AFTER);
  },
);

atEveryStep(
  "the living get a Notify's wake-up",
  "wait",
  async (kill, wakeUp) => {
    const signal = new Notify();
    kill(signal.handle);
    const parked = signal.wait(wakeUp);
    assert(Notify.from(signal.handle).notify());
    await parked;
  },
);

for (const Ring of [RingBuffer, ShardedRing]) {
  atEveryStep(`a ${Ring.name} has the whole item or none`, "push", (kill) => {
    const ring = new Ring("string", 4, { byteCapacity: 100, shards: 1 });
    ring.push(BEFORE);
    ring.pop();
    ring.release();
    kill(ring.handle);
    assert([undefined, LAST_WORDS].includes(ring.pop()));
    assertEquals(ring.pop(), undefined);
  });
}

atEveryStep("a SharedValue is the old or the new", "store", async (kill) => {
  const value = new SharedValue("string", BEFORE);
  kill(value.handle);
  assert([BEFORE, LAST_WORDS].includes(value.load()));
  assertEquals(
    await unlessLate(() => value.wait(() => false, SOON)),
    undefined,
  );
});

atEveryStep(
  "a Monitor times out, or has a whole value",
  "change",
  async (kill) => {
    const monitor = new Monitor("string", BEFORE);
    kill(monitor.handle);
    for (const way of ["withLock", "withLockSync"] as const) {
      const value = await unlessLate(() =>
        monitor[way](({ value }) => value, SOON)
      );
      assert([undefined, BEFORE, LAST_WORDS].includes(value));
    }
  },
);

atEveryStep(
  "a waiting writer does not keep an RwLock",
  "write",
  async (kill, wakeUp) => {
    const lock = new RwLock(), held = lock.readSync();
    kill(lock.handle);
    held.unlock();
    using guard = await lock.read(wakeUp);
    assert(guard.held);
  },
);

atEveryStep(
  "a waiter does not keep a Semaphore",
  "acquire",
  async (kill, wakeUp) => {
    const semaphore = new Semaphore(1), held = semaphore.acquireSync();
    kill(semaphore.handle);
    const parked = Semaphore.from(semaphore.handle).acquire(1, wakeUp);
    held.release();
    using guard = await parked;
    assert(guard.held);
  },
);
