// A thread's promises at one channel try in turn until one fails. At capacity 0 a
// later one may be the one that is posted, and it must still hear its answer.
import { assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import type { WaitOptions } from "../../cancel/mod.ts";
import { OFFER, RendezvousStore } from "./_rendezvous_store.ts";
import { Channel, select } from "./mod.ts";

type Side = (channel: Channel<"i32">, options?: WaitOptions) => unknown;

const SIDES: Record<string, [wait: Side, meet: Side]> = {
  send: [(c, options) => c.send(1, options), (c) => c.tryReceive()],
  receive: [(c, options) => c.receive(options), (c) => c.trySend(1)],
};

for (const [name, [wait, meet]] of Object.entries(SIDES)) {
  test(`a ${name} that was posted ahead of an earlier one ends when it is met`, async () => {
    const channel = new Channel("i32", 0), controller = new AbortController();
    const ended: string[] = [];
    const start = async (name: string, options?: WaitOptions) => {
      await wait(Channel.from(channel.handle), options);
      ended.push(name);
    };
    const leaver = start("leaver", { signal: controller.signal });
    const earlier = start("earlier");
    controller.abort();
    const later = start("later");
    await leaver.catch(turnEventLoop);
    meet(channel);
    await turnEventLoop();
    assertEquals(ended, ["later"]);
    meet(channel);
    await Promise.all([earlier, later]);
  });
}

test("a select that leaves wakes both sides once its posting is gone", () => {
  const channel = new Channel("i32", 0), controller = new AbortController();
  const store = new RendezvousStore(Memory.of(channel.handle) as never);
  const { readable, writable } = store, { signal } = controller;
  const cases = [channel.sendCase(1), new Channel("i32", 1)];
  select(cases, { signal }).catch(() => {});
  const leave = () => controller.abort();
  assertEquals(
    wakesOf({ readable, writable }, leave, () => store.isPosted(OFFER, 0)),
    {
      readable: true,
      writable: true,
    },
  );
});
