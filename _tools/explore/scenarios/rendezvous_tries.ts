/**
 * Try calls at capacity 0. They post nothing, so they succeed only if those who
 * wait have been woken to post.
 *
 * @module
 */
import { AtomicCanceler, Channel, selectSync } from "../../../mod.ts";
import { homeHub } from "../../../_internal/wait/hub.ts";
import { expect, othersBlocked, outcome, scenario } from "./_kit.ts";

/** The bells of the explorer's director and players. */
const CREW_BELLS = 0b1111;

function setup() {
  return { channel: new Channel("i32", 0) };
}

/** Makes a try call once all the others are parked, and expects it to succeed. */
function receiveOne(channel: Channel<"i32">): void {
  othersBlocked();
  expect(channel.tryReceive().state, "ok");
}

function sendOne(channel: Channel<"i32">): void {
  othersBlocked();
  expect(channel.trySend(1), true);
}

export default [
  scenario({
    name: "Channel(0): tryReceive meets each of two parked senders",
    setup,
    threads: {
      a: ({ channel }) => channel.sendSync(1),
      b: ({ channel }) => channel.sendSync(2),
      receiver: ({ channel }) => [receiveOne(channel), receiveOne(channel)],
    },
  }),
  scenario({
    name: "Channel(0): trySend meets each of two parked receivers",
    setup,
    threads: {
      a: ({ channel }) => channel.receiveSync(),
      b: ({ channel }) => channel.receiveSync(),
      sender: ({ channel }) => [sendOne(channel), sendOne(channel)],
    },
  }),
  scenario({
    name: "Channel(0): tryReceive meets a parked sender after another gave up",
    setup: () => ({ ...setup(), cancel: new AtomicCanceler() }),
    threads: {
      hasty: ({ channel, cancel }) =>
        outcome(() => channel.sendSync(1, { cancel })),
      patient: ({ channel }) => channel.sendSync(2),
      receiver({ channel, cancel }) {
        othersBlocked();
        cancel.cancel();
        receiveOne(channel);
      },
    },
  }),
  scenario({
    name: "Channel(0): tryReceive meets a parked select that wakes for nothing",
    setup: () => ({ ...setup(), other: new Channel("i32", 1) }),
    bound: 2,
    threads: {
      selector: ({ channel, other }) =>
        void selectSync({ sent: channel.sendCase(1), other }),
      receiver({ channel }) {
        othersBlocked();
        homeHub().ring(CREW_BELLS, 0);
        expect(channel.tryReceive().state, "ok");
      },
    },
  }),
];
