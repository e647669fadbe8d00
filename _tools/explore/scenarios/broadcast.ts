import { Broadcast, WaitGroup } from "../../../mod.ts";
import { drain } from "./_channels.ts";
import { expect, outcome, PAIR, pair, scenario, unpair } from "./_kit.ts";

function setup() {
  return {
    topic: new Broadcast("i32", 1, { maxSubscribers: 2 }),
    joined: new WaitGroup(1),
  };
}

type Shared = ReturnType<typeof setup>;

function join({ topic, joined }: Shared) {
  const subscriber = topic.subscribe();
  joined.done();
  return subscriber;
}

function publish({ topic, joined }: Shared): void {
  joined.waitSync();
  topic.sendManySync([1, 2]);
  topic.close();
}

export default [
  scenario({
    name: "Broadcast: a late subscriber gets all that follows",
    setup,
    threads: {
      sender: publish,
      early: (s) => expect([...join(s)], [1, 2]),
      late: ({ topic }) => expect([...topic.subscribe()], [1, 2], [2], []),
    },
  }),
  scenario({
    name: "Broadcast: a subscriber that leaves frees the sender",
    setup,
    threads: {
      sender: publish,
      async leaver(s) {
        using subscriber = join(s);
        expect(await subscriber.receive(), 1);
      },
    },
    check: ({ topic }) => expect(topic.size, 0),
  }),
  scenario({
    name: "Broadcast: close against send",
    setup,
    threads: {
      subscriber: (s) => [...join(s)],
      sender({ topic, joined }) {
        joined.waitSync();
        return outcome(() => topic.sendSync(1));
      },
      closer: ({ topic }) => topic.close(),
    },
    check: (_, r) =>
      expect([r.sender, r.subscriber], ["ok", [1]], ["closed", []]),
  }),
  scenario({
    name:
      "Broadcast: a slow subscriber counts what it loses, and reads nothing torn",
    setup: () => ({
      topic: new Broadcast(PAIR, 1, { overflow: "drop", maxSubscribers: 1 }),
      joined: new WaitGroup(1),
    }),
    plain: true,
    threads: {
      subscriber({ topic, joined }) {
        const subscriber = topic.subscribe();
        topic.sendSync(pair(1));
        joined.done();
        let count = 0;
        for (const item of subscriber) {
          expect(unpair(item), ++count + subscriber.lost);
        }
        expect([count + subscriber.lost, drain(subscriber)], [3, []]);
      },
      sender({ topic, joined }) {
        joined.waitSync();
        topic.sendManySync([pair(2), pair(3)]);
        topic.close();
      },
    },
  }),
];
