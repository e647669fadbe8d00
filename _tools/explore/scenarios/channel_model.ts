/**
 * Channels and selects, against their sequential model.
 *
 * @module
 */
import { Channel } from "../../../mod.ts";
import {
  channelState,
  close,
  isClosed,
  receive,
  receiveMany,
  selectOf,
  send,
  sendMany,
  TIMEOUT,
} from "../models/channels.ts";
import { modelScenario } from "../models/model_scenario.ts";

/** Channels by name, each with its capacity and the items that it starts with. */
function channels(
  plan: Record<string, [capacity: number, ...items: number[]]>,
) {
  const each = <T>(make: (capacity: number, items: number[]) => T) =>
    Object.fromEntries(
      Object.entries(plan).map((
        [name, [capacity, ...items]],
      ) => [name, make(capacity, items)]),
    );
  return {
    setup: () =>
      each((capacity, items) => {
        const channel = new Channel("i32", capacity);
        for (const item of items) channel.trySend(item);
        return channel;
      }),
    initial: each(channelState),
    // Whatever is left must come out, and then nothing more.
    last: Object.entries(plan).flatMap(([name, [capacity]]) =>
      Array.from({ length: capacity + 1 }, () => receive("try", name))
    ),
  };
}

/** Every call on the channel `c`. Its items are `base` and up. */
function channelCalls(base: number) {
  return [
    send("try", "c", base),
    send("try", "c", base + 1),
    send("sync", "c", base + 2),
    send("promise", "c", base + 3),
    send("timed sync", "c", base + 4),
    sendMany("c", [base + 5, base + 6]),
    [send("promise", "c", base + 7), receive("promise", "c")],
    receive("try", "c"),
    receive("try", "c"),
    receive("sync", "c"),
    receive("promise", "c"),
    receive("timed sync", "c"),
    receive("timed promise", "c"),
    receiveMany("try", "c", 3),
    receiveMany("sync", "c", 3),
  ];
}

/** Selects over the channels `x` and `y`, and their partners. */
function selectCalls(base: number) {
  return [
    selectOf("try", ["x"], ["y"]),
    selectOf("try", ["x", base], ["y", base + 1]),
    selectOf("sync", ["x"], ["y"]),
    selectOf("sync", ["x", base + 2], ["y"]),
    selectOf("sync", ["x", base + 3], ["x"]),
    selectOf("promise", ["x"], ["y", base + 4]),
    selectOf("timed sync", ["x", base + 5], ["y", base + 6]),
    [
      selectOf("promise", ["x"], ["y"]),
      selectOf("promise", ["x"], ["y", base + 7]),
    ],
    send("sync", "x", base + 8),
    send("try", "y", base + 9),
    receive("try", "x"),
    receive("promise", "y"),
  ];
}

export default [
  ...[0, 1, 2, 3].map((capacity) =>
    modelScenario({
      name: `Channel(${capacity}) model: random calls`,
      ...channels({ c: [capacity] }),
      timeout: TIMEOUT,
      plain: capacity === 2,
      draw: 4,
      threads: {
        a: channelCalls(10),
        b: [...channelCalls(20), isClosed("c")],
        c: [...channelCalls(30), close("c")],
      },
    })
  ),
  modelScenario({
    name: "Channel(1) model: full and empty are never reported wrongly",
    ...channels({ c: [1] }),
    threads: {
      a: [send("try", "c", 1), receive("try", "c"), send("try", "c", 2)],
      b: [send("try", "c", 3), receive("try", "c"), receive("try", "c")],
    },
  }),
  modelScenario({
    name: "Channel(2) model: a slow send hides no later one",
    ...channels({ c: [2] }),
    threads: {
      a: [send("try", "c", 1), receive("try", "c")],
      b: [send("try", "c", 2), receive("try", "c"), send("try", "c", 3)],
    },
  }),
  modelScenario({
    name: "Channel(2) model: a slow receive hides no room",
    ...channels({ c: [2, 1, 2] }),
    threads: {
      a: [receive("try", "c"), send("try", "c", 3)],
      b: [receive("try", "c"), send("try", "c", 4), receive("try", "c")],
    },
  }),
  modelScenario({
    name: "Channel(2) model: a close is one instant for everyone",
    ...channels({ c: [2] }),
    threads: {
      a: [send("try", "c", 1), sendMany("c", [2, 3])],
      b: [close("c"), receive("try", "c"), receive("try", "c")],
    },
  }),
  modelScenario({
    name: "Channel(3) model: batches that wrap",
    ...channels({ c: [3, 1, 2] }),
    plain: true,
    threads: {
      a: [receiveMany("try", "c", 3), sendMany("c", [3, 4, 5])],
      b: [sendMany("c", [6, 7]), receiveMany("try", "c", 3)],
    },
  }),
  ...[[0, 0], [0, 1], [1, 2]].map(([x, y]) =>
    modelScenario({
      name: `select model: random calls at capacities ${x} and ${y}`,
      ...channels({ x: [x], y: [y] }),
      timeout: TIMEOUT,
      draw: 3,
      threads: {
        a: selectCalls(10),
        b: selectCalls(20),
        c: [...selectCalls(30), close("x")],
      },
    })
  ),
  ...[0, 1].map((capacity) =>
    modelScenario({
      name:
        `select model: promises of one thread take turns at capacity ${capacity}`,
      ...channels({ x: [capacity], y: [capacity] }),
      timeout: TIMEOUT,
      threads: {
        waiter: [[
          selectOf("timed promise", ["x"], ["y"]),
          selectOf("promise", ["x"], ["y"]),
          receive("promise", "x"),
        ]],
        sender: [
          send("sync", "x", 1),
          send("sync", "y", 2),
          send("sync", "x", 3),
        ],
      },
    })
  ),
  modelScenario({
    name: "select model: trySelect finds an item that moves there and back",
    ...channels({ x: [1, 1], y: [1] }),
    bound: 2,
    threads: {
      selector: [selectOf("try", ["x"], ["y"])],
      mover: [
        send("try", "y", 2),
        receive("try", "x"),
        send("try", "x", 3),
        receive("try", "y"),
      ],
    },
  }),
];
