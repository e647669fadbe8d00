/**
 * What only a channel of capacity 0 has: deliveries, postings and tokens.
 *
 * @module
 */
import { Channel, select, selectSync } from "../../../mod.ts";
import { openToken } from "../../../queue/channel/_token.ts";
import { MAX_TOKENS } from "../../../_internal/wait/hub.ts";
import { drain, expectConserved } from "./_channels.ts";
import { inHub, newHub } from "./_hubs.ts";
import { expect, othersBlocked, pause, scenario } from "./_kit.ts";

function setup() {
  return { channel: new Channel("i32", 0), other: new Channel("i32", 1) };
}

type Shared = ReturnType<typeof setup>;

/** The ways to receive. In none may a client get its own request back. */
const RECEIVES = {
  "a blocking call": ({ channel }: Shared) => channel.receiveSync(),
  "a promise": ({ channel }: Shared) => channel.receive(),
  "a select": (cases: Shared) => selectSync(cases).value!,
};

/** Wakes the parked select, and sends while that may be trying its cases. */
function sendToWoken({ channel }: Shared, wake: () => void): void {
  othersBlocked();
  wake();
  pause();
  channel.sendSync(1);
}

export default [
  ...Object.entries(RECEIVES).map(([way, receive]) =>
    scenario({
      name: `Channel(0): request and reply on one channel, by ${way}`,
      setup,
      threads: {
        async server(s) {
          s.channel.sendSync(-await receive(s));
        },
        async client(s) {
          s.channel.sendSync(1);
          expect(await receive(s), -1);
        },
      },
    })
  ),
  scenario({
    name: "Channel(0): a sender stays on offer after a select has left",
    setup,
    bound: 1,
    threads: {
      selector(s) {
        const { value } = selectSync(s);
        othersBlocked();
        expectConserved([1, 2], [value, drain(s.channel), drain(s.other)]);
      },
      sender: (s) => sendToWoken(s, () => s.other.trySend(2)),
    },
  }),
  scenario({
    name: "Channel(0): a select that was busy calls its partner back",
    setup,
    bound: 1,
    threads: {
      selector(s) {
        while (selectSync(s).value !== 1);
      },
      sender: (s) => sendToWoken(s, () => [s.other.trySend(2), drain(s.other)]),
    },
  }),
  scenario({
    name: "Channel(0): a select with no token to be had still meets a sender",
    setup() {
      const hub = newHub(), { channel, other } = setup();
      for (let taken = 0; taken < MAX_TOKENS;) taken += +(openToken(hub) !== 0);
      return { channel: inHub(hub, channel), other: inHub(hub, other) };
    },
    threads: {
      selector: async (s) => expect((await select(s)).value, 1),
      sender: ({ channel }) => channel.sendSync(1),
    },
  }),
  scenario({
    name: "Channel(0): an iterator that leaves gives its delivery back",
    setup,
    threads: {
      async leaver({ channel }) {
        const iterator = channel[Symbol.asyncIterator]();
        const next = iterator.next();
        await iterator.return!();
        return (await next).value;
      },
      receiver: ({ channel }) => [...channel],
      sender: ({ channel }) => [channel.sendSync(1), channel.close()],
    },
    check: ({ channel }, r) =>
      expectConserved([1], [r.leaver, r.receiver, drain(channel)]),
  }),
];
