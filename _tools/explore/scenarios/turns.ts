/**
 * Promises of one thread that take turns at a channel of capacity 0, where a later
 * one has been posted ahead of an earlier one.
 *
 * @module
 */
import { Channel, select } from "../../../mod.ts";
import { outcome, scenario, spinFor, words } from "./_kit.ts";

type Wait = (channel: Channel<"i32">, signal: AbortSignal) => Promise<unknown>;

/** `meet` is a partner's try call, and gives whether it succeeded. */
function turnScenario(
  name: string,
  wait: Wait,
  meet: (channel: Channel<"i32">) => boolean,
) {
  return scenario({
    name: `Channel(0): a ${name} that jumps the turn still hears its answer`,
    setup: () => ({ channel: new Channel("i32", 0), hasLeft: words() }),
    bound: 1,
    threads: {
      async waiter({ channel, hasLeft }) {
        const first = new AbortController(), rest = new AbortController();
        const start = ({ signal }: AbortController) =>
          outcome(() => wait(Channel.from(channel.handle), signal));
        const leaver = start(first), earlier = start(rest);
        first.abort();
        hasLeft[0] = 1;
        const later = start(rest);
        await Promise.race([earlier, later]);
        rest.abort();
        await Promise.all([leaver, earlier, later]);
      },
      partner: ({ channel, hasLeft }) =>
        spinFor(() => hasLeft[0] === 1 && meet(channel)),
    },
  });
}

export default [
  turnScenario(
    "send",
    (channel, signal) => channel.send(1, { signal }),
    (channel) => channel.tryReceive().state === "ok",
  ),
  turnScenario(
    "select",
    (channel, signal) =>
      select([channel.sendCase(1), channel.sendCase(2)], { signal }),
    (channel) => channel.tryReceive().state === "ok",
  ),
  turnScenario(
    "receive",
    (channel, signal) => channel.receive({ signal }),
    (channel) => channel.trySend(1),
  ),
];
