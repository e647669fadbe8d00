// The small shared structures of pools and services, each against a second thread
// that comes in the middle of a call.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../../_tools/atomic_calls.ts";
import { asEndedThread } from "../../_tools/faults/pretend.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { LINE_WORDS } from "../../_internal/memory/layout.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { PENDING } from "../../_internal/wait/wait.ts";
import {
  AnswerReader,
  AnswerWriter,
  createAnswerRing,
} from "./_answer_ring.ts";
import { Leases, leaseWords } from "./_leases.ts";
import { createMailbox, Mailbox, NO_PARCEL } from "./_mailbox.ts";
import { createOverflow, NO_RUN, Overflow } from "./_overflow.ts";
import { createPoolPoints, PoolPoints } from "./_pool_points.ts";
import { createTaskQueue, TaskSender, TaskTaker } from "./_task_queue.ts";
import { createTextTable, NO_PLACE, TextTable } from "./_text_table.ts";

// On one core nothing spins.
Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });

const MAX_VALUE = 2 ** 21;
const CHUNK = MAX_VALUE / 32;

/** So large that the overflow holds only one. */
const LARGE = new Uint8Array(MAX_VALUE - 64).fill(7);

function namesOf(fn: () => unknown): string[] {
  return atomicCallsOf(fn).map(([name]) => name);
}

test("two claims on an overflow get runs apart, and leave nothing else taken", () => {
  atEachStep(() => {
    const overflow = new Overflow(createOverflow(MAX_VALUE)!);
    let other = NO_RUN;
    return {
      call: () => overflow.tryClaim(2 * CHUNK, 1),
      intrude: () => other = overflow.tryClaim(CHUNK, 2),
      check(run) {
        assert(run !== NO_RUN && (run & other) === 0);
        overflow.free(run | other);
        assertEquals(overflow.tryClaim(MAX_VALUE), -1);
      },
    };
  });
});

test("an overflow makes one atomic call a chunk, and none beyond its last", () => {
  const overflow = new Overflow(createOverflow(MAX_VALUE)!);
  const run = overflow.tryClaim(CHUNK, 1);
  const finding = namesOf(() => assert(!overflow.hasRoom(MAX_VALUE)));
  assertEquals(finding, Array(32).fill("load"));
  assertEquals(namesOf(() => overflow.free(run)), ["store"]);
  overflow.tryClaim(CHUNK, 1);
  assertEquals(namesOf(() => overflow.freeAllOf(1)).length, 32);
});

function answerRings(): [AnswerWriter, AnswerReader, AnswerWriter] {
  const overflow = createOverflow(MAX_VALUE);
  const settings = {
    count: 2,
    type: "bytes",
    maxValue: MAX_VALUE,
    overflow,
  } as const;
  const handle = createAnswerRing(settings, 1);
  return [
    new AnswerWriter(handle),
    new AnswerReader(handle),
    new AnswerWriter(createAnswerRing(settings, 2)),
  ];
}

function tryAnswer(writer: AnswerWriter, value: Uint8Array): boolean {
  writer.staged.encode(value);
  return writer.tryPost(1, NO_PARCEL);
}

test("a task's end and its giving up agree on which came first", () => {
  for (const isWorkerHeldUp of [false, true]) {
    atEachStep(() => {
      const [writer, reader] = answerRings(),
        seen: Record<string, unknown> = {};
      const end = () => seen.ending = writer.end();
      const giveUp = () => seen.isGivenUp = reader.tryGiveUp(5);
      writer.begin(5);
      return {
        call: (): unknown => isWorkerHeldUp ? end() : giveUp(),
        intrude: isWorkerHeldUp ? giveUp : end,
        check() {
          assertEquals(seen.ending, seen.isGivenUp ? "given up" : "finished");
          assertEquals(reader.tryEvict(), false);
        },
      };
    });
  }
});

test("an answer is whole as soon as it can be seen, and takes one call to post", () => {
  const value = Uint8Array.from({ length: 40 }, (_, i) => i);
  atEachStep(() => {
    const [writer, reader] = answerRings();
    return {
      call: () => tryAnswer(writer, value),
      intrude: () => reader.take() && assertEquals(reader.ring.open(), value),
    };
  });
  const [writer, reader] = answerRings();
  assertEquals(namesOf(() => tryAnswer(writer, value)), ["store"]);
  assertEquals(namesOf(() => reader.take()), ["load"]);
  assertEquals(reader.ring.open(), value);
});

test("a full ring takes an answer at the first try after one is read", () => {
  const [writer, reader] = answerRings(), small = new Uint8Array(1);
  assertEquals([1, 2, 3].map(() => tryAnswer(writer, small)), [
    true,
    true,
    false,
  ]);
  reader.take();
  reader.markRead();
  assertEquals([1, 2].map(() => tryAnswer(writer, small)), [true, false]);
});

test("of two large answers at once, one is posted", () => {
  for (const step of [0, 33, 70]) {
    const [writer, reader, other] = answerRings();
    let calls = 0, isOtherPosted = false, isPosted: boolean;
    {
      using _ = watchAtomics(() => {
        if (calls++ === step) isOtherPosted = tryAnswer(other, LARGE);
      });
      isPosted = tryAnswer(writer, LARGE);
    }
    assertEquals([isPosted, reader.take()], [!isOtherPosted, !isOtherPosted]);
  }
});

test("a worker that the pool is done with keeps no room in the overflow", () => {
  for (const step of [0, 1, 2, 32, Infinity]) {
    const [writer, reader, other] = answerRings();
    let calls = 0;
    {
      using _ = watchAtomics(() =>
        calls++ === step && tryAnswer(writer, LARGE)
      );
      reader.close();
    }
    assertEquals([tryAnswer(writer, LARGE), tryAnswer(other, LARGE)], [
      false,
      true,
    ]);
  }
});

test("a small task is posted with one atomic call, and room is found at the first try", () => {
  const handle = createTaskQueue(1, "i32", 64);
  const sender = new TaskSender(handle), taker = new TaskTaker(handle, 1);
  const post = () => {
    sender.staged.encode(1);
    assert(sender.hasRoom(4));
    sender.post({ position: 0, taker: undefined }, 0, 0, NO_PARCEL);
  };
  assertEquals(namesOf(post), ["store"]);
  assertEquals(namesOf(() => taker.find() && taker.tryTake()).length, 2);
  assertEquals(sender.hasRoom(4), false);
  assertEquals(namesOf(() => sender.hasRoom(4)), ["load", "load"]);
  taker.markOpened();
  post();
});

test("a pool that finds no room is told when the oldest task is opened", () => {
  for (const isPoolHeldUp of [false, true]) {
    atEachStep(() => {
      const handle = createTaskQueue(1, "i32", 64);
      const sender = new TaskSender(handle), taker = new TaskTaker(handle, 1);
      let hasRoom = false, isTold = false;
      sender.staged.encode(1);
      sender.post({ position: 0, taker: undefined }, 0, 0, NO_PARCEL);
      const ask = () => hasRoom = sender.hasRoom(4);
      function open(): boolean {
        assert(taker.find() && taker.tryTake());
        return isTold = taker.markOpened();
      }
      return {
        call: isPoolHeldUp ? ask : open,
        intrude: isPoolHeldUp ? open : ask,
        check: () => assert((hasRoom || isTold) && sender.hasRoom(4)),
      };
    });
  }
});

test("a pool reads no claim while its backlog has room", () => {
  const sender = new TaskSender(createTaskQueue(2, "i32", 64));
  sender.staged.encode(1);
  sender.post({ position: 0, taker: undefined }, 0, 0, NO_PARCEL);
  assertEquals(namesOf(() => sender.hasRoom(4)), []);
});

/** Spins for a task that never comes, and calls `attempt` each time round. */
function spinOnce(
  points: PoolPoints,
  attempt: () => unknown,
  hasTasks = false,
  isSlow = false,
) {
  const next = {
    name: "take",
    points: [points.idle],
    attempt: () => (attempt(), PENDING),
  };
  points.spinFor(next, { find: () => hasTasks }, isSlow);
}

test("one worker spins at a time, and the pool wakes none meanwhile", () => {
  const points = new PoolPoints(createPoolPoints()), { idle } = points;
  const post = () => wakesOf({ idle }, () => points.wakeUnlessSpinning());
  let seen: unknown[] | undefined;
  spinOnce(points, () => {
    let spins = false;
    if (seen === undefined) spinOnce(points, () => spins = true);
    seen ??= [spins, post()];
  });
  assertEquals([seen, post()], [[false, {}], { idle: true }]);
});

test("a worker starts to spin in one atomic step", () => {
  const points = new PoolPoints(createPoolPoints());
  const names = namesOf(() => spinOnce(points, () => {}));
  assertEquals(names.filter((name) => name !== "load").length, 2);
  assertEquals(names[0], "compareExchange");
});

test("a worker that stops spinning wakes the others if tasks are left", () => {
  const points = new PoolPoints(createPoolPoints()), { idle } = points;
  const isPoolWaking = () => {
    idle.arm();
    points.wakeUnlessSpinning();
    return !idle.armed;
  };
  for (const hasTasks of [false, true]) {
    const spin = () => spinOnce(points, () => {}, hasTasks);
    assertEquals(
      wakesOf({ idle }, spin, isPoolWaking),
      hasTasks ? { idle: true } : {},
    );
  }
  let found: unknown;
  spinOnce(points, () => {
    found ??= wakesOf({ idle }, () => points.wakeAfterLoss(), isPoolWaking);
  });
  assertEquals(found, { idle: true });
});

test("a worker spins twice more after an answer with a parcel, less long as that fails", () => {
  using _clock = manualClock();
  using _pause = stub(Atomics as unknown as { pause(): void }, "pause");
  const [usual, slow] = [false, true].map((isSlow) => {
    let attempts = 0;
    spinOnce(
      new PoolPoints(createPoolPoints()),
      () => attempts++,
      false,
      isSlow,
    );
    return attempts;
  });
  assertEquals(slow, (1 + 1 + 0.5) * usual!);
});

test("two texts that are added at once are both kept whole", () => {
  atEachStep(() => {
    const table = new TextTable(createTextTable(3 * LINE_WORDS));
    let other = NO_PLACE;
    return {
      call: () => table.add("first"),
      intrude: () => other = table.add("second"),
      check: (place) =>
        assertEquals([table.at(place), table.at(other)], ["first", "second"]),
    };
  });
});

test("a text that just fits is added, and a longer one is not", () => {
  const table = new TextTable(createTextTable(3 * LINE_WORDS));
  assertEquals(table.add("a".repeat(LINE_WORDS)), NO_PLACE);
  assert(table.add("a".repeat(LINE_WORDS - 1)) !== NO_PLACE);
});

function newLeases(): Leases {
  const plan = { words: leaseWords(1), config: undefined };
  return new Leases(Memory.allocate("Leases", plan));
}

test("one of two callers gets a lease, also one that an ended thread had", () => {
  for (const wasHeld of [false, true]) {
    atEachStep(() => {
      const leases = newLeases();
      if (wasHeld) asEndedThread(() => leases.tryLease(0));
      let other = false;
      return {
        call: () => leases.tryLease(0),
        intrude: () => other = leases.tryLease(0),
        check: (own) => assertEquals(own, !other),
      };
    });
  }
});

test("the end of a lease wakes the callers once it is free", () => {
  const leases = newLeases(), { released } = leases;
  leases.tryLease(0);
  assertEquals(
    wakesOf({ released }, () => leases.release(0), () => leases.isLeased(0)),
    { released: false },
  );
});

function mailboxes(capacity: number): [Mailbox, Mailbox] {
  const handle = createMailbox(capacity, MAX_VALUE);
  return [0, 1].map(() => new Mailbox(handle, "bytes", "post")) as never;
}

function post(box: Mailbox, value: Uint8Array): boolean {
  box.stage(value);
  return box.post(1);
}

test("opening a large message wakes the posters once its room is free", () => {
  const [poster, taker] = mailboxes(2), { writable } = poster.store;
  assertEquals([post(poster, LARGE), post(poster, LARGE)], [true, false]);
  taker.take();
  assertEquals(
    wakesOf(
      { writable },
      () => taker.open(),
      () => poster.hasRoom(LARGE.length),
    ),
    { writable: true },
  );
});

test("a large message that is never opened is freed before the next is taken", () => {
  const [poster, taker] = mailboxes(2);
  post(poster, LARGE);
  taker.take();
  let isPosted = false;
  using _ = watchAtomics(
    () => {},
    () => isPosted ||= poster.hasRoom(LARGE.length) && post(poster, LARGE),
  );
  assertEquals(taker.take(), 0);
});

test("a full mailbox refuses a large message before it copies anything", () => {
  const [poster] = mailboxes(1);
  post(poster, new Uint8Array(1));
  poster.stage(LARGE);
  const saved = poster.staged.save();
  assert(
    namesOf(() => assert(!poster.post(1))).every((name) => name === "load"),
  );
  assertEquals(poster.tryRestage(saved), false);
});
