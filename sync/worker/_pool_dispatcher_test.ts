// A pool whose workers are played by the test, one step at a time.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import { atEachStep, watchAtomics } from "../../_tools/atomic_calls.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { turnEventLoop } from "../../_tools/waiting.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { RingLog } from "../../_internal/wait/ring_log.ts";
import { AtomicCanceler, type TaskContext, WorkerPool } from "../../mod.ts";
import { AnswerReader, AnswerWriter } from "./_answer_ring.ts";
import { NO_PARCEL } from "./_mailbox.ts";
import { MessageRing } from "./_message_ring.ts";
import { ParcelPort } from "./_parcel_port.ts";
import { Dispatcher } from "./_pool_dispatcher.ts";
import { PoolPoints } from "./_pool_points.ts";
import { LOADED, poolRunner } from "./_pool_worker.ts";
import { TaskTaker } from "./_task_queue.ts";
import { Cast, type PlayedWorker } from "../../_tools/played_worker.ts";

/** The steps of one worker. It has loaded. */
class Steps {
  readonly tasks: TaskTaker;
  readonly answers: AnswerWriter;
  readonly cancel: AtomicCanceler;
  #id = 0;

  constructor(readonly worker: PlayedWorker) {
    const setup = worker.setup("pool");
    this.answers = new AnswerWriter(setup.answers);
    this.tasks = new TaskTaker(setup.tasks, this.answers.number);
    this.cancel = AtomicCanceler.from(setup.cancel);
    this.post(LOADED);
  }

  post(id: number, value?: unknown): boolean {
    this.answers.staged.encode(value);
    return this.answers.tryPost(id, NO_PARCEL);
  }

  /** Takes a task, and gives its input. */
  take(): unknown {
    const { tasks } = this;
    if (!tasks.find()) return undefined;
    this.answers.begin(tasks.found);
    assert(tasks.tryTake());
    this.#id = tasks.ring.id;
    const input = tasks.ring.open();
    tasks.markOpened();
    return input;
  }

  /** Posts an answer with shared memory, and gives what sends its parcel. */
  answerAhead(parcels: ParcelPort): () => void {
    const { answers } = this, key = this.#id + 1;
    answers.end();
    answers.staged.encode(new SharedArrayBuffer(4));
    const parcel = answers.staged.parcel!;
    answers.tryPost(this.#id, key);
    return () => parcels.send(key, parcel, "return");
  }

  answer(value: unknown): void {
    this.answers.end();
    this.post(this.#id, value);
  }
}

/** A pool, the errors that it reports, and its wait points. */
function stage(
  options: Partial<
    Record<"size" | "backlog" | "grace" | "byteCapacity", number>
  >,
) {
  const cast = new Cast(), errors: Error[] = [];
  const pool = new WorkerPool(cast.create, {
    size: 1,
    byteCapacity: 4096,
    onError: (error) => void errors.push(error as Error),
    ...options,
  });
  const { pool: owner, idle, busy } = new PoolPoints(
    cast[0]!.setup("pool").points,
  );
  /** Starts a task, and gives what makes its caller give it up. */
  function start(input: unknown): () => void {
    const controller = new AbortController();
    pool.run(input, { signal: controller.signal }).catch(() => {});
    return () => controller.abort();
  }
  return {
    cast,
    pool,
    errors,
    start,
    wakes: (fn: () => unknown, look?: () => unknown) =>
      wakesOf({ owner, idle, busy }, fn, look),
    [Symbol.dispose]() {
      pool.close({ timeout: 0 }).catch(() => {});
      cast[Symbol.dispose]();
    },
  };
}

function withSteps(options: Parameters<typeof stage>[0] = {}) {
  const staged = stage(options), steps = new Steps(staged.cast[0]!);
  assertEquals(staged.pool.stats.workers, options.size ?? 1);
  return { ...staged, steps };
}

test("a task wakes the idle workers once it can be found", () => {
  using s = withSteps();
  const found = s.wakes(() => s.start(1), () => s.steps.tasks.find());
  assertEquals(found, { idle: true });
});

test("a task with shared memory wakes every worker, to take or drop its parcel", () => {
  using s = withSteps({ size: 2 });
  const found = s.wakes(() => s.start(new SharedArrayBuffer(4)));
  assertEquals(found, { idle: true, busy: true });
});

test("reading answers wakes a worker that waits for room, once there is some", () => {
  using s = withSteps({ backlog: 1 });
  while (s.steps.post(LOADED));
  const found = s.wakes(() => s.pool.stats, () => s.steps.post(LOADED));
  assertEquals(found, { busy: true });
});

test("a large answer is read before its room goes to another worker", async () => {
  using s = withSteps({ size: 2, byteCapacity: 2 ** 21 });
  const other = new Steps(s.cast[1]!), result = s.pool.run(1);
  const large = (byte: number) => new Uint8Array(2 ** 20 + 1).fill(byte);
  s.steps.take();
  s.steps.answer(large(1));
  other.answers.staged.encode(large(2));
  {
    let isPosted = false;
    using _ = watchAtomics(
      () => {},
      () => isPosted ||= other.answers.tryPost(LOADED, NO_PARCEL),
    );
    assertEquals([s.pool.stats.completed, isPosted], [1, true]);
  }
  assertEquals((await result as Uint8Array)[0], 1);
});

test("an answer is read before its slot is given back", async () => {
  using s = withSteps({ backlog: 1 });
  const result = s.pool.run(1);
  s.steps.answer(-Number(s.steps.take()));
  while (s.steps.post(LOADED));
  {
    let isPosted = false;
    using _ = watchAtomics(() => {}, () => isPosted ||= s.steps.post(LOADED));
    assertEquals(s.pool.stats.completed, 1);
  }
  assertEquals(await result, -1);
});

test("one poll reads an answer and posts the task that it makes room for", () => {
  using s = withSteps({ backlog: 1 });
  for (const input of [1, 2, 3, 4, 5]) s.start(input);
  const inputs = [1, 2, 3, 4, 5].map(() => {
    const input = s.steps.take();
    s.steps.answer(input);
    return [input, s.pool.stats.completed];
  });
  assertEquals(inputs, [1, 2, 3, 4, 5].map((n) => [n, n]));
});

test("an answer that comes ahead of its parcel ends its task once, when that has come", () => {
  using s = withSteps();
  s.start(1);
  s.steps.take();
  const send = s.steps.answerAhead(s.steps.worker.host().parcels);
  assertEquals(s.pool.stats.completed, 0);
  send();
  using takes = stub(ParcelPort.prototype, "take", ParcelPort.prototype.take);
  assertEquals([s.pool.stats.completed, s.pool.stats.completed], [1, 1]);
  assertEquals(takes.calls.length, 1);
});

test("clear() rejects the tasks in the order of their calls", async () => {
  using s = withSteps({ backlog: 1 });
  const order: number[] = [];
  const results = [1, 2].map((n) => s.pool.run(n).catch(() => order.push(n)));
  s.pool.clear();
  await Promise.all(results);
  assertEquals(order, [1, 2]);
});

test("a new task does not overtake one that waits to be posted", () => {
  using s = withSteps({ backlog: 1 });
  for (const input of [1, 2]) s.start(input);
  s.steps.take();
  s.start(3);
  s.steps.answer(1);
  assertEquals([s.pool.stats.completed, s.steps.take()], [1, 2]);
});

test("whatever frees the backlog, or ends the last task, wakes the pool's waits", () => {
  using s = withSteps({ backlog: 1 });
  const giveUpRunning = s.start(1);
  s.steps.take();
  const [giveUpPosted, giveUpUnposted] = [2, 3].map(s.start);
  assertEquals(s.wakes(giveUpUnposted!), { owner: true });
  assertEquals(s.wakes(giveUpPosted!), { owner: true });
  assertEquals(s.wakes(() => s.pool.clear()), { owner: true });
  assertEquals(s.wakes(giveUpRunning), { owner: true });
});

test("giving a task up cancels its worker only while it still runs", () => {
  using s = withSteps();
  const giveUpEnded = s.start(1);
  s.steps.take();
  s.steps.answers.end();
  giveUpEnded();
  assertEquals([s.steps.cancel.done(), s.pool.stats.stuck], [false, 0]);
  s.steps.answer(1);
  const giveUpRunning = s.start(2);
  s.steps.take();
  giveUpRunning();
  assertEquals([s.steps.cancel.done(), s.pool.stats.stuck], [true, 1]);
});

test("the timer wakes the pool's waits, to what its poll has changed", async () => {
  using clock = manualClock();
  using s = withSteps({ grace: 1 });
  const giveUp = s.start(1);
  s.steps.take();
  giveUp();
  // Its task has just ended, so the timer's poll leaves it be and wakes no worker.
  s.steps.answers.end();
  await turnEventLoop();
  const { pool } = new PoolPoints(s.steps.worker.setup("pool").points);
  const log = new RingLog(pool.hub);
  pool.arm();
  clock.advance(1);
  while (!log.read()?.includes(pool.key)) await delay(1);
  assertEquals(s.cast.length, 1);
});

test("a stuck worker is ended by the timer, with no other call", async () => {
  using s = withSteps({ grace: 1 });
  const giveUp = s.start(1);
  s.steps.take();
  giveUp();
  while (s.errors.length === 0) await delay(1);
  assertEquals(s.cast[0]!.terminations, 1);
});

for (const hasEnded of [false, true]) {
  const fate = hasEnded ? "spared if its task has just ended" : "replaced";
  test(`a worker whose grace is over is ${fate}`, () => {
    using clock = manualClock();
    using s = withSteps({ grace: 10 });
    const giveUp = s.start(1);
    s.steps.take();
    giveUp();
    s.start(2);
    if (hasEnded) assertEquals(s.steps.answers.end(), "given up");
    clock.advance(10);
    const found = s.wakes(() => s.pool.stats, () => s.steps.answers.closed);
    assertEquals(
      found,
      hasEnded ? {} : { owner: true, idle: true, busy: true },
    );
    assertEquals(s.cast.length, hasEnded ? 1 : 2);
    if (!hasEnded) assertEquals(s.steps.answers.end(), "evicted");
  });
}

test("a death wakes everyone once the worker is out, and spares its last answer", async () => {
  using s = withSteps({ size: 2 });
  const results = [1, 2].map((input) => s.pool.run(input));
  s.steps.answer(-Number(s.steps.take()));
  s.steps.take();
  const { worker, answers } = s.steps;
  assertEquals(s.wakes(() => worker.crash(), () => answers.closed), {
    owner: true,
    idle: true,
    busy: true,
  });
  assertEquals(await results[0], -1);
  await assertRejects(() => results[1]!, Error, "crash");
});

test("the task behind a dead worker's gets a new worker at once", () => {
  using s = withSteps();
  for (const input of [1, 2]) s.start(input);
  s.steps.take();
  s.steps.worker.crash();
  assertEquals(s.cast.length, 2);
});

test("a death before loading still wakes the other workers", () => {
  using s = stage({ size: 2 });
  assertEquals(Object.keys(s.wakes(() => s.cast[0]!.crash())).length, 3);
});

test("a close wakes the idle workers, and a stop wakes all, once they can see it", () => {
  using s = withSteps();
  const { tasks, answers } = s.steps;
  const close = () => s.pool.close().catch(() => {});
  assertEquals(s.wakes(close, () => tasks.closed), { idle: true });
  const stop = () => {
    assertThrows(() => s.pool.closeSync({ timeout: 0 }), DOMException);
  };
  const { idle, busy } = s.wakes(stop, () => answers.closed);
  assertEquals([idle, busy], [true, true]);
});

test("a stop closes the queue before it ends a worker, and withdraws its tasks", () => {
  using s = withSteps();
  const { tasks, answers, worker } = s.steps, seen: boolean[] = [];
  s.start(1);
  worker.terminate = () =>
    seen.push(tasks.closed, tasks.find(), answers.closed);
  assertThrows(() => s.pool.closeSync({ timeout: 0 }), DOMException);
  assertEquals([...seen, s.pool.closed], [true, false, true, true]);
});

test("an answer that came in time counts, though the thread was too busy to read it", async () => {
  using clock = manualClock();
  using s = withSteps();
  const result = s.pool.run(1, { timeout: 1 });
  s.steps.answer(-Number(s.steps.take()));
  clock.advance(1);
  assertEquals(await result, -1);
});

test("tryRun gives nothing for a full backlog, and a closed pool takes no task", async () => {
  using s = withSteps({ backlog: 1 });
  s.start(1);
  assertEquals([s.pool.tryRun(2), s.pool.pending], [undefined, 1]);
  s.pool.close().catch(() => {});
  await assertRejects(() => s.pool.run(3), TypeError, "closed");
});

/** Runs the library's worker code in this thread, until the pool is closed. */
function runWorker(
  worker: PlayedWorker,
  task: (input: never, context: TaskContext) => unknown,
) {
  const host = worker.host(), runner = poolRunner(worker.setup("pool"), host);
  runner.prepare({ default: task }, undefined);
  return { host, runner, ended: runner.run() };
}

test("a worker wakes the pool when it has opened a task, and when it has answered", async () => {
  using s = stage({ backlog: 1 });
  const inputs: number[] = [], results = [1, 2, 3].map((n) => s.pool.run(n));
  const tasks = new TaskTaker(s.cast[0]!.setup("pool").tasks, 2);
  const held = Promise.withResolvers<void>();
  const { ended } = runWorker(s.cast[0]!, (input) => {
    inputs.push(input);
    return input === 2 && held.promise;
  });
  // The third task is posted while the second runs.
  while (inputs.length < 2 || !tasks.find()) await turnEventLoop();
  held.resolve();
  await Promise.all([...results, s.pool.close(), ended]);
  assertEquals(inputs, [1, 2, 3]);
});

test("a task's signal aborts by its end if it was given up, and the next is not cancelled", async () => {
  using s = stage({});
  const seen: boolean[] = [];
  let signal!: AbortSignal;
  const giveUp = s.start(1), next = s.pool.run(2);
  const { ended } = runWorker(s.cast[0]!, (input, { cancel }) => {
    if (input === 2) return seen.push(signal.aborted, cancel.done());
    ({ signal } = cancel);
    // The listener must not hold up the answer.
    signal.onabort = () => seen.push(s.pool.stats.stuck === 0);
    giveUp();
  });
  await next;
  await Promise.all([s.pool.close(), ended]);
  assertEquals(seen, [true, true, false]);
});

test("a parcel's arrival wakes a worker that waits for it", async () => {
  using s = stage({});
  const { runner, ended } = runWorker(s.cast[0]!, () => {});
  assertEquals(s.wakes(() => runner.onParcel!()), { busy: true });
  await Promise.all([s.pool.close(), ended]);
});

test("a task is withdrawn or cancelled, wherever its taker is when it is given up", () => {
  atEachStep(() => {
    const s = withSteps(), giveUp = s.start(1);
    const { tasks, answers, cancel } = s.steps;
    return {
      call() {
        if (!tasks.find()) return false;
        answers.begin(tasks.found);
        return tasks.tryTake();
      },
      intrude: giveUp,
      check(isTaken) {
        using _ = s;
        assertEquals(cancel.done(), isTaken);
      },
    };
  });
});

test("a worker that was replaced while its task ran takes no other", async () => {
  using clock = manualClock();
  using s = stage({ grace: 10 });
  const inputs: number[] = [], giveUp = s.start(1);
  s.start(2);
  function task(input: number): void {
    inputs.push(input);
    giveUp();
    clock.advance(10);
    assertEquals(s.pool.stats.stuck, 0);
  }
  // Nor does it clean up, as it would at a close.
  Object.assign(task, { [Symbol.dispose]: () => inputs.push(0) });
  await runWorker(s.cast[0]!, task).ended;
  assertEquals(inputs, [1]);
});

test("a worker tries again to post an answer that found no room", async () => {
  using s = stage({ backlog: 1 });
  const { tryPost } = AnswerWriter.prototype;
  let refusals = 0;
  using _ = stub(AnswerWriter.prototype, "tryPost", function (id, key) {
    return (id < 0 || ++refusals > 1) && tryPost.call(this, id, key);
  });
  const { ended } = runWorker(s.cast[0]!, (input: number) => -input);
  assertEquals(await s.pool.run(1), -1);
  await Promise.all([s.pool.close(), ended]);
});

test("a worker says that it has loaded before it takes a task, and when it makes room", async () => {
  using s = stage({ backlog: 1 });
  const setup = s.cast[0]!.setup("pool"),
    { pool } = new PoolPoints(setup.points);
  const results = [1, 2].map((input) => s.pool.run(input));
  let wakes = 0, seen: unknown[] | undefined;
  const { wake } = WaitPoint.prototype;
  using _ = stub(WaitPoint.prototype, "wake", function () {
    if (this.equals(pool)) wakes++;
    wake.call(this);
  });
  const { ended } = runWorker(s.cast[0]!, () => {
    seen ??= [new AnswerReader(setup.answers).take(), wakes];
  });
  await Promise.all([...results, s.pool.close(), ended]);
  assertEquals(seen, [true, 2]);
});

test("a worker that is replaced while it reads an input spoils no later task", () => {
  // Its slot is either as it was, or in use for a later lap.
  for (const later of [0, 1100]) {
    using clock = manualClock();
    using s = withSteps({ size: 2, backlog: 1, grace: 10 });
    const other = new Steps(s.cast[1]!), { tasks, answers } = s.steps;
    const runOthers = (count: number) => {
      for (let i = 0; i < count; i++) {
        s.pool.tryRun(i)!.catch(() => {});
        assertEquals(other.take(), i);
        other.answer(i);
      }
    };
    const giveUp = s.start("slow");
    assert(tasks.find());
    answers.begin(tasks.found);
    assert(tasks.tryTake());
    giveUp();
    clock.advance(10);
    assertEquals([s.pool.stats.stuck, answers.closed], [0, true]);
    runOthers(later);
    assertThrows(() => tasks.markOpened(), Error, "taken back");
    runOthers(600);
  }
});

test("a task that finished in time does not time out while its answer waits for room", async () => {
  using clock = manualClock();
  using s = withSteps();
  const result = s.pool.run(1, { timeout: 1 });
  s.steps.take();
  s.steps.answers.end();
  const { poll } = Dispatcher.prototype;
  await turnEventLoop();
  using polls = stub(Dispatcher.prototype, "poll", poll);
  clock.advance(1);
  // The timeout polls, to find out whether the answer has come.
  while (polls.calls.length === 0) await delay(1);
  s.steps.answer(-1);
  assertEquals([s.pool.stats.failed, await result], [0, -1]);
});

test("a task that is given up before its worker has the parcel never starts", async () => {
  using s = stage({});
  const controller = new AbortController(), buffer = new ArrayBuffer(8);
  const { signal } = controller, inputs: unknown[] = [];
  const result = s.pool.run(buffer, { transfer: [buffer], signal });
  const next = s.pool.run(2), { tryTake } = TaskTaker.prototype;
  using _ = stub(TaskTaker.prototype, "tryTake", function () {
    const isTaken = tryTake.call(this);
    controller.abort();
    return isTaken;
  });
  const { ended } = runWorker(s.cast[0]!, (input) => inputs.push(input));
  await assertRejects(() => result, DOMException, "aborted");
  await Promise.all([next, s.pool.close(), ended]);
  assertEquals(inputs, [2]);
});

test("an answer that cannot be decoded fails its task, and no other", async () => {
  using s = withSteps();
  const [first, second] = [1, 2].map((input) => s.pool.run(input));
  for (const _ of [1, 2]) s.steps.answer(s.steps.take());
  const { open } = MessageRing.prototype;
  using _ = stub(MessageRing.prototype, "open", function () {
    const value = open.call(this);
    if (value === 1) throw new RangeError("Out of stack");
    return value;
  });
  assertEquals(s.pool.stats.failed, 1);
  await assertRejects(() => first!, RangeError, "Out of stack");
  assertEquals(await second, 2);
});

test("a worker that is stopped as it tells of its death leaves the pool asking to be woken", () => {
  using s = stage({});
  const worker = s.cast[0]!, setup = worker.setup("pool");
  const runner = poolRunner(setup, worker.host());
  const { pool } = new PoolPoints(setup.points);
  pool.arm();
  {
    using _ = watchAtomics(([operation]) => {
      if (operation === "add") throw new Error("Stopped before it rings");
    });
    assertThrows(runner.prepareDeath(new Error("died")), Error, "Stopped");
  }
  assert(pool.armed);
});
