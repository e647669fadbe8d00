import { Channel, merge, select, selectSync } from "../../../mod.ts";
import { drain, expectConserved } from "./_channels.ts";
import { expect, outcome, scenario, timeout } from "./_kit.ts";

function channels(left: number, right: number) {
  return { left: new Channel("i32", left), right: new Channel("i32", right) };
}

/** Of a select with the cases `send` and `receive`, what it took or gave. */
function summary(
  { key, state, value }: { key: string; state: string; value?: number },
) {
  return state === "closed" ? state : key === "send" ? "sent" : value;
}

export default [
  scenario({
    name: "select: two buffered receives take one item at a time",
    setup: () => channels(1, 1),
    threads: {
      selector: (cases) => [selectSync(cases).value, selectSync(cases).value],
      a: ({ left }) => left.sendSync(1),
      b: ({ right }) => right.sendSync(2),
    },
    check: (_, { selector }) => expectConserved([1, 2], [selector]),
  }),
  scenario({
    name: "select: of two senders at a rendezvous, exactly one is served",
    setup: () => channels(0, 0),
    threads: {
      selector({ left, right }) {
        const { value } = selectSync({ left, right });
        left.close();
        right.close();
        return value;
      },
      a: ({ left }) => outcome(() => (left.sendSync(1), 1)),
      b: ({ right }) => outcome(() => (right.sendSync(2), 2)),
    },
    check: (_, { selector, a, b }) => expectConserved([a, b], [selector]),
  }),
  scenario({
    name: "select: of two sends at a rendezvous, exactly one happens",
    setup: () => channels(0, 0),
    threads: {
      async selector({ left, right }) {
        const { key } = await select([left.sendCase(0), right.sendCase(1)]);
        left.close();
        right.close();
        return key;
      },
      a: ({ left }) => [...left],
      b: ({ right }) => [...right],
    },
    check: (_, { selector, a, b }) => expectConserved([selector], [a, b]),
  }),
  scenario({
    name: "select: rendezvous against rendezvous, crosswise",
    setup: () => channels(0, 0),
    threads: {
      a: ({ left, right }) =>
        summary(selectSync({ send: left.sendCase(1), receive: right })),
      b: ({ left, right }) =>
        summary(selectSync({ send: right.sendCase(2), receive: left })),
    },
    check: (_, { a, b }) => expect([a, b], ["sent", 1], [2, "sent"]),
  }),
  scenario({
    name: "select: both ends send and receive on one rendezvous",
    setup: () => ({ channel: new Channel("i32", 0) }),
    threads: {
      a: ({ channel }) =>
        summary(selectSync({ send: channel.sendCase(1), receive: channel })),
      b: ({ channel }) =>
        select({ send: channel.sendCase(2), receive: channel }).then(summary),
    },
    check: (_, { a, b }) => expect([a, b], ["sent", 1], [2, "sent"]),
  }),
  scenario({
    name: "select: a buffered send against a rendezvous receive",
    setup() {
      const shared = channels(1, 0);
      shared.left.trySend(1);
      return shared;
    },
    threads: {
      selector({ left, right }) {
        const result = selectSync({ send: left.sendCase(2), receive: right });
        right.close();
        return summary(result);
      },
      receiver: ({ left }) => expect(left.receiveSync(), 1),
      sender: ({ right }) => outcome(() => right.sendSync(3)),
    },
    check({ left }, { selector, sender }) {
      expect([selector, sender, drain(left)], ["sent", "closed", [2]], [
        3,
        "ok",
        [],
      ]);
    },
  }),
  scenario({
    name: "select: a buffered case that is ready while its lock is held",
    setup: () => channels(2, 0),
    threads: {
      sender: ({ left }) => left.sendSync(1),
      selector: ({ left, right }) => selectSync([left.sendCase(2), right]).key,
    },
    check: ({ left }) => expectConserved([1, 2], drain(left)),
  }),
  scenario({
    name: "select: timeout against delivery",
    setup: () => channels(0, 1),
    timeout,
    threads: {
      selector: (cases) => outcome(() => selectSync(cases, { timeout }).value),
      sender: ({ left }) => outcome(() => (left.sendSync(1, { timeout }), 1)),
    },
    check: (_, { selector, sender }) => expectConserved([sender], [selector]),
  }),
  scenario({
    name: "merge: it ends once all are closed and drained",
    setup: () => channels(0, 1),
    threads: {
      merger: ({ left, right }) =>
        expectConserved([1, 2], [...merge([left, right])]),
      a: ({ left }) => [left.sendSync(1), left.close()],
      b: ({ right }) => [right.sendSync(2), right.close()],
    },
  }),
];
