import { assert } from "@std/assert";
import { isLinearizable } from "../linearizability.ts";
import {
  channelState,
  close,
  receive,
  receiveMany,
  selectOf,
  send,
  sendMany,
  type State,
} from "./channels.ts";
import { type Recorded, toCall } from "./operation.ts";

/** A call, its start, and if it returned, its end and its result. */
type Row = [Recorded<State>["operation"], number, number?, unknown?];

/** Whether two channels of this capacity, x and y, could have this history. */
function holds(capacity: number, ...rows: Row[]): boolean {
  return isLinearizable(
    { x: channelState(capacity), y: channelState(capacity) },
    rows.map(([operation, start, end, result]) =>
      toCall({ operation, start, end, result })
    ),
  );
}

const sent = (item: number, at: number, name = "x"): Row => [
  send("sync", name, item),
  at,
  at + 1,
  "ok",
];
const got = (result: unknown, at: number, name = "x"): Row => [
  receive("try", name),
  at,
  at + 1,
  result,
];

Deno.test("channel model: items come out once, in order, within the capacity", () => {
  assert(holds(2, sent(1, 0), sent(2, 2), got(1, 4), got(2, 6)));
  assert(!holds(2, sent(1, 0), sent(2, 2), got(2, 4)));
  assert(!holds(2, sent(1, 0), got(1, 2), got(1, 4)));
  assert(!holds(1, sent(1, 0), sent(2, 2)));
  assert(!holds(1, [send("timed sync", "x", 1), 0, 1, "timeout"], got(1, 2)));
});

Deno.test("channel model: full and empty must have been true at some instant", () => {
  const refused: Row = [send("try", "x", 2), 2, 3, "refused"];
  assert(holds(1, sent(1, 0), refused));
  assert(!holds(2, sent(1, 0), refused));
  assert(holds(1, sent(1, 0), got("empty", 0.5)));
  assert(!holds(1, sent(1, 0), got("empty", 2)));
});

Deno.test("channel model: a close refuses sends, and keeps the items", () => {
  const closed: Row = [close("x"), 2, 3];
  assert(holds(1, sent(1, 0), closed, got(1, 4), got("closed", 6)));
  assert(!holds(1, sent(1, 0), closed, got("closed", 4)));
  assert(!holds(1, closed, sent(1, 4)));
  assert(!holds(1, closed, got("empty", 4)));
});

Deno.test("channel model: a batch is a run of single calls", () => {
  const batch: Row = [sendMany("x", [1, 2]), 0, 5, 2];
  const taken = (...items: number[]): Row => [
    receiveMany("try", "x", 3),
    6,
    7,
    items,
  ];
  assert(holds(3, batch, sent(3, 1), taken(1, 3, 2)));
  assert(!holds(3, batch, taken(2, 1)));
  assert(!holds(3, batch, taken()));
});

Deno.test("channel model: at capacity 0 a send overlaps its receive, and one of them waits", () => {
  assert(holds(0, sent(1, 0), got(1, 0.5)));
  assert(!holds(0, sent(1, 0), got(1, 2)));
  assert(!holds(0, sent(1, 0)));
  assert(!holds(0, sent(1, 0), got(1, 0.5), got(1, 0.5)));
  assert(!holds(0, [send("try", "x", 1), 0, 1, "ok"], got(1, 0.5)));
});

Deno.test("channel model: a call stays blocked only if it cannot go on", () => {
  const receiver: Row = [receive("sync", "x"), 0];
  const both: Row = [selectOf("sync", ["x"], ["x", 1]), 0];
  assert(holds(1, receiver));
  assert(!holds(1, receiver, sent(1, 1)));
  assert(!holds(1, receiver, [close("x"), 1, 2]));
  assert(holds(0, receiver, receiver));
  assert(!holds(0, receiver, [send("promise", "x", 1), 1]));
  assert(holds(0, both));
  assert(!holds(0, both, receiver));
});

Deno.test("channel model: trySelect needs one instant at which no case is ready", () => {
  const missed: Row = [selectOf("try", ["x"], ["y"]), 2, 9, "empty"];
  assert(holds(1, sent(1, 0), missed, got(1, 3), sent(2, 5, "y")));
  assert(!holds(1, sent(1, 0), missed, sent(2, 3, "y"), got(1, 5)));
});
