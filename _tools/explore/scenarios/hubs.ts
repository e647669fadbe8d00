/**
 * Waits on objects of several hubs, and threads that share a bell.
 *
 * @module
 */
import {
  AtomicCanceler,
  Channel,
  merge,
  select,
  selectSync,
} from "../../../mod.ts";
import { drain, expectConserved } from "./_channels.ts";
import { inHub, newHub } from "./_hubs.ts";
import { expect, outcome, scenario } from "./_kit.ts";

/**
 * A blocking wait across hubs sleeps in slices, and a select moves its token
 * between them. Timers up to this long are by design; a promise needs none.
 */
const SLICE = 128;

function channels(capacity: number) {
  return {
    near: new Channel("i32", capacity),
    far: inHub(newHub(), new Channel("i32", capacity)),
  };
}

function farCanceler(capacity: number) {
  return {
    channel: new Channel("i32", capacity),
    cancel: inHub(newHub(), new AtomicCanceler()),
  };
}

export default [
  scenario({
    name: "Hubs: a promise hears both hubs with no timer",
    setup: () => channels(1),
    threads: {
      selector: async (cases) =>
        expectConserved([1, 2], [
          (await select(cases)).value,
          (await select(cases)).value,
        ]),
      a: ({ near }) => near.sendSync(1),
      b: ({ far }) => far.sendSync(2),
    },
  }),
  scenario({
    name: "Hubs: a promise hears a cancel from another hub",
    setup: () => farCanceler(0),
    threads: {
      receiver: ({ channel, cancel }) =>
        outcome(() => channel.receive({ cancel })),
      canceller: ({ cancel }) => cancel.cancel(),
    },
    check: (_, { receiver }) => expect(receiver, "aborted"),
  }),
  scenario({
    name: "Hubs: a blocking wait, a delivery and a cancel from another hub",
    setup: () => farCanceler(0),
    timeout: SLICE,
    threads: {
      receiver: ({ channel, cancel }) =>
        outcome(() => channel.receiveSync({ cancel })),
      sender: (
        { channel, cancel },
      ) => [channel.trySend(1) && 1, cancel.cancel()],
    },
    check: (_, r) => expectConserved([r.sender], [r.receiver]),
  }),
  scenario({
    name: "Hubs: a blocking merge gets the items of both",
    setup: () => channels(1),
    timeout: SLICE,
    threads: {
      merger: ({ near, far }) => expect([...merge([near, far])].sort(), [1, 2]),
      sender({ near, far }) {
        for (const [i, channel] of [near, far].entries()) {
          channel.sendSync(i + 1);
          channel.close();
        }
      },
    },
  }),
  scenario({
    name: "Hubs: two selects meet at a rendezvous of either hub",
    setup: () => channels(0),
    timeout: SLICE,
    threads: {
      receiver: (cases) => selectSync(cases).value,
      sender: async ({ near, far }) =>
        (await select([near.sendCase(0), far.sendCase(1)])).key,
    },
    check: (_, { receiver, sender }) => expect(receiver, sender),
  }),
  scenario({
    name: "Hubs: three threads share the last bell",
    setup: () => ({ channel: inHub(newHub(), new Channel("i32", 1)) }),
    crowded: true,
    threads: {
      blocking: ({ channel }) => channel.receiveSync(),
      awaiting: ({ channel }) => channel.receive(),
      sender: ({ channel }) => channel.sendManySync([1, 2]),
    },
    check: ({ channel }, r) =>
      expectConserved([1, 2], [r.blocking, r.awaiting, drain(channel)]),
  }),
];
