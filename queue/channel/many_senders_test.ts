// Pending sends of items of any length, each through an object of its own.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import { test } from "../../_tools/testing.ts";
import { Broadcast, Channel, RandomQueue } from "../mod.ts";
import type { Receiver, Sender } from "../mod.ts";

interface Ends {
  receiver: Receiver<string>;
  newSender(): Sender<string>;
}

const OPTIONS = { byteCapacity: 8 };

const KINDS: Record<string, (capacity: number) => Ends> = {
  Channel(capacity) {
    const receiver = new Channel("string", capacity, OPTIONS);
    return { receiver, newSender: () => Channel.from(receiver.handle) };
  },
  RandomQueue(capacity) {
    const receiver = new RandomQueue("string", capacity, OPTIONS);
    return { receiver, newSender: () => RandomQueue.from(receiver.handle) };
  },
  Broadcast(capacity) {
    const all = new Broadcast("string", capacity, OPTIONS);
    return {
      receiver: all.subscribe(),
      newSender: () => Broadcast.from(all.handle),
    };
  },
};

for (const [kind, make] of Object.entries(KINDS)) {
  test(`${kind}: ten times the waiting senders make ten times the attempts`, async () => {
    async function loadsFor(count: number) {
      const { receiver, newSender } = make(1);
      const sends = Array.from({ length: count }, () => newSender().send("a"));
      const { load } = Atomics;
      let loads = 0;
      using _ = stub(
        Atomics,
        "load",
        (words, index) => (loads++, load(words, index)),
      );
      for (const sent of sends) {
        await sent;
        receiver.receiveSync();
      }
      return loads;
    }
    const few = await loadsFor(20), many = await loadsFor(200);
    assert(many < 20 * few, `${few} loads, and then ${many}`);
  });

  test(`${kind}: a waiting item that fits is not held back by one that does not`, async () => {
    const { receiver, newSender } = make(2);
    newSender().sendManySync(["abc", "def"]);
    const large = newSender().send("12345678"), small = newSender().send("x");
    receiver.receiveSync();
    await small;
    assertEquals(receiver.length, 2);
    receiver.receiveSync();
    receiver.receiveSync();
    await large;
    assertEquals(receiver.receiveSync(), "12345678");
  });
}
