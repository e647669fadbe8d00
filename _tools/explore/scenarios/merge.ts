import { Channel, merge } from "../../../mod.ts";
import { drain, expectConserved } from "./_channels.ts";
import { floodLog } from "./_hubs.ts";
import { scenario } from "./_kit.ts";

/** More channels than a merge visits one by one. */
const MANY = 17;

type Shared = Record<string, Channel<"i32">>;

/** The open channels `a` and `b`, and closed ones to make `count` in all. */
function channels(count: number, capacityOfB: number): Shared {
  const shared: Shared = {
    a: new Channel("i32", 1),
    b: new Channel("i32", capacityOfB),
  };
  for (let i = 2; i < count; i++) {
    shared[i] = new Channel("i32", 1);
    shared[i].close();
  }
  return shared;
}

function sendAndClose({ a, b }: Shared): void {
  a.sendSync(1);
  b.sendSync(2);
  a.close();
  b.close();
}

export default [
  scenario({
    name: "merge: many channels, one of them a rendezvous",
    setup: () => channels(MANY, 0),
    threads: {
      merger: (s) => expectConserved([1, 2], [...merge(Object.values(s))]),
      sender: sendAndClose,
    },
  }),
  scenario({
    name: "merge: many channels by promise, while the ring log overflows",
    setup: () => channels(MANY, 1),
    threads: {
      merger: async (s) =>
        expectConserved([1, 2], await Array.fromAsync(merge(Object.values(s)))),
      sender(s) {
        sendAndClose(s);
        floodLog(s.a.handle);
      },
    },
  }),
  scenario({
    name: "merge: leaving takes nothing",
    setup: () => channels(2, 0),
    threads: {
      async leaver({ a, b }) {
        const iterator = merge([a, b])[Symbol.asyncIterator]();
        const next = iterator.next();
        await iterator.return!();
        return (await next).value;
      },
      sender: ({ a, b }) => [b.trySend(2) && 2, a.trySend(1) && 1],
    },
    check: ({ a, b }, { leaver, sender }) =>
      expectConserved([sender], [leaver, drain(a), drain(b)]),
  }),
];
