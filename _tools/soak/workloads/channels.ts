// The first sender closes while the second is still sending, so that every
// round also races a close against a send.
import {
  Barrier,
  Broadcast,
  Channel,
  ChannelClosedError,
  type Handle,
  type Receiver,
  select,
  selectSync,
  type Sender,
} from "../../../mod.ts";
import { fromText, itemOf, toText } from "../ledger.ts";
import {
  CROWD,
  PARTS,
  random,
  type Round,
  several,
  workload,
} from "../workload.ts";
import { CLONEABLE, FIXED, type Form, NESTED, TEXT } from "./_forms.ts";

type Texts = Handle<"Channel", "string">;

/** Small enough for the bytes, too, to run out and to wrap around. */
const SPACE = { byteCapacity: 2001 };

async function untilClosed(step: () => Promise<void>): Promise<void> {
  try {
    for (;;) await step();
  } catch (error) {
    if (!(error instanceof ChannelClosedError)) throw error;
  }
}

function sendAll<T>(
  to: Sender<T>,
  form: Form<T>,
  round: Round,
  onSent: (item: number) => void,
): Promise<void> {
  let next = 0;
  const value = (offset: number) => form.to(itemOf(round.index, next + offset));
  return untilClosed(async () => {
    if (round.index === 0 && round.over) to.close();
    let count = 1;
    if (random(8) === 0) {
      const batch = Array.from({ length: 1 + random(9) }, (_, i) => value(i));
      count = await round.wait(
        (options) => to.sendManySync(batch, options),
        (options) => to.sendMany(batch, options),
      );
    } else if (random(8) > 0 || !to.trySend(value(0))) {
      await round.wait(
        (options) => to.sendSync(value(0), options),
        (options) => to.send(value(0), options),
      );
    }
    while (count-- > 0) onSent(itemOf(round.index, next++));
  });
}

function receiveAll<T>(
  from: Receiver<T>,
  form: Form<T>,
  round: Round,
  onReceived: (item: number) => void,
): Promise<void> {
  return untilClosed(async () => {
    const into = new Array<T>(1 + random(9));
    if (random(8) === 0) {
      into.length = await round.wait(
        (options) => from.receiveManySync(into, options),
        (options) => from.receiveMany(into, options),
      );
    } else {
      into.length = 1;
      into[0] = await round.wait(
        (options) => from.receiveSync(options),
        (options) => from.receive(options),
      );
    }
    for (const value of into) onReceived(form.from(value));
  });
}

function channel(capacity: number, form: Form = TEXT, threads = PARTS) {
  type Shared = Handle<"Channel", "cloneable">;
  return workload({
    name: `Channel of ${capacity}${form.suffix}${
      threads > PARTS ? ", crowd" : ""
    }`,
    // To TypeScript, the values of every form are of an unknown type.
    create: () => new Channel(form.type as "cloneable", capacity, SPACE).handle,
    parts: [
      ...several<Shared>(
        threads / 2,
        "sender",
        (handle, round) =>
          sendAll(
            Channel.from(handle),
            form,
            round,
            (item) => round.give(item),
          ),
      ),
      ...several<Shared>(
        threads / 2,
        "receiver",
        (handle, round) =>
          receiveAll(
            Channel.from(handle),
            form,
            round,
            (item) => round.take(item),
          ),
      ),
    ],
  });
}

/** Order holds within a channel only, so each is a source of its own. */
async function selectSends(handles: Texts[], round: Round): Promise<void> {
  const channels = handles.map((handle) => Channel.from(handle));
  for (let next = 0;; next++) {
    if (round.index === 0 && round.over) channels.forEach((one) => one.close());
    const item = (key: number) =>
      itemOf(key * round.threads / 2 + round.index, next);
    const cases = channels.map((one, key) => one.sendCase(toText(item(key))));
    const { key, state } = await round.wait(
      (options) => selectSync(cases, options),
      (options) => select(cases, options),
    );
    if (state === "closed") return;
    round.give(item(key));
  }
}

async function selectReceives(handles: Texts[], round: Round): Promise<void> {
  const open = handles.map((handle) => Channel.from(handle));
  while (open.length > 0) {
    const { key, state, value } = await round.wait(
      (options) => selectSync(open, options),
      (options) => select(open, options),
    );
    if (state === "ok") round.take(fromText(value));
    else open.splice(key, 1);
  }
}

interface Topic {
  topic: Handle<"Broadcast", "string">;
  subscribed: Handle<"Barrier">;
}

/** Where items may be dropped only the counts can balance, with `lost`. */
function broadcast(overflow: "wait" | "drop") {
  const exact = overflow === "wait";
  return workload<Topic>({
    name: `Broadcast, ${overflow}`,
    create: () => ({
      topic: new Broadcast("string", 32, { ...SPACE, overflow }).handle,
      subscribed: new Barrier(4).handle,
    }),
    parts: [
      ...several<Topic>(2, "sender", ({ topic, subscribed }, round) => {
        Barrier.from(subscribed).waitSync();
        return sendAll(Broadcast.from(topic), TEXT, round, (item) => {
          for (let copy = 0; copy < 2; copy++) {
            if (exact) round.give(item);
            else round.given++;
          }
        });
      }),
      ...several<Topic>(2, "subscriber", async (shared, round) => {
        using subscriber = Broadcast.from(shared.topic).subscribe();
        await Barrier.from(shared.subscribed).wait();
        await receiveAll(subscriber, TEXT, round, (item) => {
          if (exact) return round.take(item);
          round.see(item);
          round.taken++;
        });
        round.taken += subscriber.lost;
      }),
    ],
  });
}

function selects(threads: number) {
  return workload<Texts[]>({
    name: threads > PARTS ? "select, crowd" : "select",
    create: () =>
      [0, 0, random(3)].map((size) =>
        new Channel("string", size, SPACE).handle
      ),
    parts: [
      ...several(threads / 2, "sender", selectSends),
      ...several(threads / 2, "receiver", selectReceives),
    ],
  });
}

export const CHANNELS = [
  channel(0),
  channel(1),
  channel(64),
  channel(0, NESTED),
  channel(8, FIXED),
  channel(8, NESTED),
  channel(8, CLONEABLE),
  channel(0, TEXT, CROWD),
  channel(4, TEXT, CROWD),
  selects(PARTS),
  selects(CROWD),
  broadcast("wait"),
  broadcast("drop"),
];
