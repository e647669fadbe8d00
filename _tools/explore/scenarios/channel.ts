import {
  AtomicCanceler,
  Channel,
  DelayQueue,
  RandomQueue,
} from "../../../mod.ts";
import type { Scenario } from "../scenario.ts";
import { drain, expectConserved } from "./_channels.ts";
import {
  DEAD,
  expect,
  outcome,
  PAIR,
  pair,
  scenario,
  timeout,
  unpair,
} from "./_kit.ts";

interface Shared {
  channel: Channel<"i32">;
}

type Options = Parameters<Channel<"i32">["sendSync"]>[1];

/** Gives the item if it was sent, and else why not. */
function send({ channel }: Shared, item: number, options?: Options) {
  return outcome(() => (channel.sendSync(item, options), item));
}

function sendAsync({ channel }: Shared, item: number, options?: Options) {
  return outcome(() => channel.send(item, options).then(() => item));
}

function receive({ channel }: Shared, options?: Options) {
  return outcome(() => channel.receiveSync(options));
}

function receiveAsync({ channel }: Shared, options?: Options) {
  return outcome(() => channel.receive(options));
}

/** What must hold both with a buffer and for a rendezvous. */
function common(capacity: number): Scenario[] {
  const setup = () => ({ channel: new Channel("i32", capacity) });
  const title = `Channel(${capacity})`;
  return [
    scenario({
      name: `${title}: items arrive in order`,
      setup,
      threads: {
        sender: (s) => [send(s, 1), send(s, 2)],
        receiver: (s) => expect([receive(s), receive(s)], [1, 2]),
      },
    }),
    scenario({
      name: `${title}: two senders`,
      setup,
      threads: {
        a: (s) => send(s, 1),
        b: (s) => sendAsync(s, 2),
        receiver: (s) => expectConserved([1, 2], [receive(s), receive(s)]),
      },
    }),
    scenario({
      name: `${title}: two receivers`,
      setup,
      threads: {
        a: (s) => receive(s),
        b: (s) => receiveAsync(s),
        sender: (s) => [send(s, 1), send(s, 2)],
      },
      check: (_, { a, b }) => expectConserved([1, 2], [a, b]),
    }),
    scenario({
      name: `${title}: each thread sends and receives at once`,
      setup,
      threads: {
        a: (s) => Promise.all([receiveAsync(s), sendAsync(s, 1)]),
        b: (s) => Promise.all([receiveAsync(s), sendAsync(s, 2)]),
      },
      check: (_, { a, b }) =>
        expectConserved([1, 2], [a, b].map((done) => (done as number[])[0])),
    }),
    scenario({
      name: `${title}: close against send`,
      setup,
      threads: {
        sender: (s) => [send(s, 1), send(s, 2)],
        receiver: ({ channel }) => [...channel],
        closer: ({ channel }) => channel.close(),
      },
      check: (_, r) => expectConserved([r.sender], [r.receiver]),
    }),
    scenario({
      name: `${title}: a receiver closes, and drains`,
      setup,
      threads: {
        sender: (s) => Promise.all([sendAsync(s, 1), sendAsync(s, 2)]),
        receiver({ channel }) {
          channel.close("enough");
          return drain(channel);
        },
      },
      check: (_, r) => expectConserved([r.sender], [r.receiver]),
    }),
    scenario({
      name: `${title}: timeout against delivery`,
      setup,
      timeout,
      threads: {
        sender: (s) => send(s, 1, { timeout }),
        receiver: (s) => receive(s, { timeout }),
      },
      check({ channel }, { sender, receiver }) {
        expectConserved([sender], [receiver, capacity ? drain(channel) : []]);
      },
    }),
    scenario({
      name: `${title}: cancel against delivery`,
      setup: () => ({ ...setup(), cancel: new AtomicCanceler() }),
      threads: {
        receiver: (s) => receiveAsync(s, { cancel: s.cancel }),
        sender: (s) => send(s, 1, { cancel: s.cancel }),
        canceller: ({ cancel }) => cancel.cancel(),
      },
      check({ channel }, { sender, receiver }) {
        expectConserved([sender], [receiver, capacity ? drain(channel) : []]);
      },
    }),
    scenario({
      name: `${title}: a receiver that gives up leaves the item to another`,
      setup,
      timeout,
      threads: {
        hasty: (s) => receive(s, { timeout }),
        patient: (s) => receive(s),
        sender: (s) => [send(s, 1), s.channel.close()],
      },
      check: (_, r) => expectConserved([1], [r.hasty, r.patient]),
    }),
    scenario({
      name: `${title}: batches`,
      setup,
      threads: {
        sender: ({ channel }) => channel.sendManySync([1, 2]),
        receiver({ channel }) {
          const items: number[] = [], into = new Int32Array(2);
          while (items.length < 2) {
            items.push(...into.subarray(0, channel.receiveManySync(into)));
          }
          expect(items, [1, 2]);
        },
      },
    }),
    scenario({
      name: `${title}: a dead receiver uses up no item`,
      setup,
      killParked: "victim",
      threads: {
        victim: (s) => receive(s),
        receiver: (s) => receive(s),
        sender: (s) => [send(s, 1), s.channel.close()],
      },
      check: (_, r) => expectConserved([1], [r.victim, r.receiver]),
    }),
    scenario({
      name: `${title}: a dead sender leaves no torn item, and timeouts fire`,
      setup: () => ({ channel: new Channel(PAIR, capacity) }),
      timeout,
      plain: true,
      kill: "victim",
      threads: {
        receiver: ({ channel }) =>
          outcome(() => unpair(channel.receiveSync({ timeout }))),
        victim: ({ channel }) =>
          outcome(() => channel.sendSync(pair(1), { timeout })),
      },
      check({ channel }, { receiver, victim }) {
        const got = [receiver, drain(channel).map(unpair)];
        if (victim !== DEAD) expectConserved([victim === "ok" && 1], got);
      },
    }),
  ];
}

export default [
  ...common(0),
  ...common(1),
  scenario({
    name: "Channel(0): trySend and tryReceive meet those who wait",
    setup: () => ({ channel: new Channel("i32", 0) }),
    threads: {
      waiter: (s) => Promise.all([sendAsync(s, 1), receiveAsync(s)]),
      trier({ channel }) {
        const result = [channel.trySend(2) && 2, drain(channel)];
        channel.close();
        return result;
      },
    },
    check(_, results) {
      const [sent, received] = results.waiter as unknown[];
      const [tried, drained] = results.trier as unknown[];
      expectConserved([sent, tried], [received, drained]);
    },
  }),
  scenario({
    name: "Channel(1): a slow receiver copies a slot that is being reused",
    setup() {
      const channel = new Channel(PAIR, 1);
      channel.trySend(pair(1));
      return { channel };
    },
    plain: true,
    threads: {
      slow: ({ channel }) => drain(channel).map(unpair),
      fast({ channel }) {
        const items = drain(channel).map(unpair);
        channel.sendSync(pair(2));
        return items;
      },
    },
    check({ channel }, { slow, fast }) {
      expectConserved([1, 2], [slow, fast, drain(channel).map(unpair)]);
    },
  }),
  scenario({
    name: "Channel(2): a sender waits for bytes, and text wraps",
    setup: () => ({ channel: new Channel("string", 2, { byteCapacity: 8 }) }),
    plain: true,
    threads: {
      sender({ channel }) {
        for (const text of ["abcdefg", "héllo", "ijk"]) channel.sendSync(text);
        channel.close();
      },
      receiver: ({ channel }) =>
        expect([...channel], ["abcdefg", "héllo", "ijk"]),
    },
  }),
  scenario({
    name: "DelayQueue: clear against a receiver that waits for an item's time",
    setup: () => ({ queue: new DelayQueue("i32", 2, { delay: timeout }) }),
    timeout,
    threads: {
      receiver: ({ queue }) => [...queue].length,
      sender({ queue }) {
        queue.sendSync(1);
        queue.close();
        return queue.clear();
      },
    },
    check: (_, r) => expect([r.receiver, r.sender], [1, 0], [0, 1]),
  }),
  scenario({
    name: "RandomQueue: close against send",
    setup: () => ({ queue: new RandomQueue("i32", 1) }),
    threads: {
      sender: ({ queue }) => outcome(() => queue.sendManySync([1, 1])),
      receiver: ({ queue }) => [...queue].length || "closed",
      closer: ({ queue }) => queue.close(),
    },
    check: (_, { sender, receiver }) => expect(receiver, sender),
  }),
];
