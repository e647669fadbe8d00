// A pool's shared memory, step by step, with workers that stop where a test says.
import { assert, assertEquals } from "@std/assert";
import { test } from "../../_tools/testing.ts";
import {
  AnswerReader,
  AnswerWriter,
  createAnswerRing,
} from "./_answer_ring.ts";
import { NO_PARCEL } from "./_mailbox.ts";
import { createOverflow, Overflow } from "./_overflow.ts";
import {
  createTaskQueue,
  type Queued,
  TaskSender,
  TaskTaker,
} from "./_task_queue.ts";

function queueOf(backlog: number) {
  const handle = createTaskQueue(backlog, "cloneable", 2 ** 18);
  const sender = new TaskSender(handle);
  function tryPost(input: unknown): Queued | undefined {
    sender.staged.encode(input);
    if (!sender.hasRoom(sender.staged.length)) return undefined;
    const task = { position: 0, taker: undefined };
    sender.post(task, 0, 0, NO_PARCEL);
    return task;
  }
  const first = new TaskTaker(handle, 1), second = new TaskTaker(handle, 2);
  return { sender, tryPost, first, second };
}

function takeInput(taker: TaskTaker): unknown {
  assert(taker.find() && taker.tryTake());
  const input = taker.ring.open();
  taker.markOpened();
  return input;
}

test("a task has one taker, whom the pool still knows many laps later", () => {
  const { sender, tryPost, first, second } = queueOf(2);
  const slow = tryPost("slow")!;
  assertEquals([first.find(), second.find()], [true, true]);
  assertEquals([takeInput(first), second.tryTake()], ["slow", false]);
  for (let i = 0; i < 2000; i++) {
    tryPost(i);
    assertEquals(takeInput(second), i);
  }
  assertEquals([sender.takerOf(slow), sender.tryWithdraw(slow)], [1, false]);
});

test("a worker finds the oldest task after laps of withdrawn ones", () => {
  const { sender, tryPost, first } = queueOf(512);
  for (let i = 0; i < 1400; i++) {
    const task = tryPost(i)!;
    assert(sender.tryWithdraw(task));
    sender.forget(task);
  }
  assertEquals(first.find(), false);
  for (let i = 0; i < 512; i++) tryPost(i);
  for (let i = 0; i < 512; i++) assertEquals(takeInput(first), i);
  assertEquals(first.find(), false);
});

test("a worker that stops before it opens a task keeps only that slot", () => {
  const { sender, tryPost, first, second } = queueOf(2);
  const lost = tryPost("lost")!;
  assert(first.find() && first.tryTake());
  tryPost("next");
  assertEquals(takeInput(second), "next");
  assertEquals([tryPost(0), sender.takerOf(lost)], [undefined, 1]);
  sender.forget(lost);
  tryPost("last");
  assertEquals(takeInput(second), "last");
});

test("a worker that looks for more tasks still opens the one that it took", () => {
  const { tryPost, first, second } = queueOf(2);
  for (const input of [1, 2]) tryPost(input);
  assert(first.find() && first.tryTake() && first.find());
  assertEquals(first.ring.open(), 1);
  first.markOpened();
  assertEquals(takeInput(second), 2);
});

test("a worker is told to wake the pool only if that waits for its slot", () => {
  const { tryPost, first } = queueOf(1);
  const takeAndOpen = () =>
    first.find() && first.tryTake() && first.markOpened();
  tryPost(1);
  assertEquals(takeAndOpen(), false);
  tryPost(2);
  assertEquals([tryPost(3), takeAndOpen()], [undefined, true]);
  tryPost(3);
  assert(first.find() && first.tryTake());
  assertEquals([tryPost(4), first.markOpened()], [undefined, true]);
});

test("inputs of every size pass whole round a ring that is kept full", () => {
  const { tryPost, first } = queueOf(64);
  const inputOf = (i: number) => "x".repeat(i ** 3 % 50_021) + i;
  for (let posted = 0, taken = 0; taken < 300; taken++) {
    while (tryPost(inputOf(posted))) posted++;
    assertEquals(takeInput(first), inputOf(taken));
  }
});

test("the room that a stopped worker held is freed, and no other's", () => {
  const maxValue = 2 ** 21, overflow = createOverflow(maxValue)!;
  const settings = { count: 4, type: "bytes", maxValue, overflow } as const;
  const stopped = createAnswerRing(settings, 1);
  const other = createAnswerRing(settings, 2);
  const writer = new AnswerWriter(other), reader = new AnswerReader(other);
  function tryAnswer(byte: number): boolean {
    writer.staged.encode(new Uint8Array(maxValue / 2).fill(byte));
    return writer.tryPost(byte, NO_PARCEL);
  }
  assert(tryAnswer(1));
  new Overflow(overflow).tryClaim(maxValue / 2, 1);
  assertEquals(tryAnswer(2), false);
  new AnswerReader(stopped).close();
  assertEquals([tryAnswer(2), tryAnswer(3)], [true, false]);
  for (const byte of [1, 2]) {
    assert(reader.take());
    assert((reader.ring.open() as Uint8Array).every((it) => it === byte));
  }
});
