// Wherever a thread dies, a close or a cancel still ends the others' waits.
import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  AtomicCanceler,
  ChannelClosedError,
  type Receiver,
} from "../../mod.ts";
import { AFTER, LAST_WORDS } from "./acts.ts";
import { atEveryStep, CHANNELS } from "./every_step.ts";

/** Receives until the channel says that it is closed. */
async function drain(
  from: Receiver<string>,
  wakeUp: object,
): Promise<string[]> {
  const items: string[] = [];
  await assertRejects(async () => {
    for (;;) items.push(await from.receive(wakeUp));
  }, ChannelClosedError);
  return items;
}

// The receivers of the other kinds need the lock that the dead sender holds.
for (const name of ["a Channel", "a DelayQueue", "a Broadcast"]) {
  const create = CHANNELS[name];
  atEveryStep(
    `closing ${name} wakes its receivers`,
    "send",
    async (kill, wakeUp) => {
      const [sender, receiver] = create(), parked = drain(receiver, wakeUp);
      kill(sender.handle);
      sender.close();
      assert(["", LAST_WORDS].includes((await parked).join()));
      await assertRejects(() => sender.send(AFTER, wakeUp), ChannelClosedError);
    },
  );
}

atEveryStep(
  "a second close wakes those who wait",
  "close",
  async (kill, wakeUp) => {
    const [sender, receiver] = CHANNELS["a Channel"]();
    const parked = drain(receiver, wakeUp);
    kill(sender.handle);
    sender.close();
    assertEquals(await parked, []);
  },
);

atEveryStep(
  "a second cancel wakes those who wait",
  "cancel",
  async (kill, wakeUp) => {
    const canceler = new AtomicCanceler(), parked = canceler.wait(wakeUp);
    kill(canceler.handle);
    canceler.cancel(AFTER);
    assert([AFTER, LAST_WORDS, "Cancelled"].includes(await parked));
  },
);
