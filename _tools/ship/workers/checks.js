// What must hold wherever workers run. This thread never blocks.
import {
  AtomicInt32,
  Mutex,
  RingBuffer,
  Service,
  spawn,
  transfer,
  WaitGroup,
  WorkerPool,
} from "@hotloop/hotloop";
import { deepEqual, equal, failure, match } from "../portable/assert.js";

const DEATHS = [
  ["throw", /died: uncaught late/],
  ["reject", /died: uncaught loose/],
  ["exit", /died: it (called close|exited)/],
];

/** Runs `check` with a pool of one worker, and closes that. */
export async function withPool(source, options, check) {
  const pool = new WorkerPool(source, { size: 1, ...options });
  try {
    await check(pool.tasks(), pool);
  } finally {
    await pool.close();
  }
}

function checksOf(source) {
  return {
    "a pool carries cloned values and whole errors": () =>
      withPool(source, { size: 2 }, async ({ echo, fail }) => {
        const values = [
          1,
          "é",
          new Map([[1n, [NaN]]]),
          new Uint8Array(9).fill(3),
        ];
        deepEqual(
          await Promise.all(values.map((value) => echo(value))),
          values,
        );
        equal((await echo(new Uint8Array(3e6).fill(1))).at(-1), 1);
        const error = await fail().catch((error) => error);
        deepEqual([error instanceof RangeError, error.code, error.cause.name], [
          true,
          7,
          "TypeError",
        ]);
      }),

    async "a pool shares objects, moves buffers and cleans up"() {
      const total = new AtomicInt32(), pixels = new Uint8Array([1]);
      await withPool(source, {}, async ({ count, invert }) => {
        const results = await Promise.all([count({ total }), count({ total })]);
        equal(results[1].total.load(), 2);
        const [byte] = await invert(pixels, { transfer: [pixels.buffer] });
        deepEqual([byte, pixels.length], [254, 0]);
      });
      equal(total.load(), 102);
    },

    "a pool replaces a worker that dies": () =>
      withPool(source, {}, async ({ die, echo }) => {
        for (const [how, text] of DEATHS) {
          const [death, next] = await Promise.all([
            failure(() => die(how)),
            echo(how),
          ]);
          match(death, text);
          equal(next, how);
        }
      }),

    async "a pool replaces a worker that is stuck"() {
      const errors = [], onError = (error) => errors.push(error.message);
      await withPool(source, { grace: 1, onError }, async ({ hang, echo }) => {
        const controller = new AbortController(), started = new WaitGroup(1);
        const task = failure(() =>
          hang(started, { signal: controller.signal })
        );
        await started.wait();
        controller.abort();
        match(await task, /^AbortError/);
        equal(await echo(1), 1);
      });
      match(errors.join(), /^A worker was terminated/);
    },

    async "spawn gives a result, or a death to its join or to onError"() {
      const input = ["count", { total: new AtomicInt32(4) }];
      equal((await spawn(source, input).join()).total.load(), 105);
      match(await failure(() => spawn(source, ["die", "exit"]).join()), /died/);
      const error = await new Promise((onError) =>
        spawn(source, ["fail"], { onError })
      );
      equal(error.code, 7);
    },

    async "however a worker ends, its lock and its end of a ring are free"() {
      const mutex = new Mutex(), ring = new RingBuffer("i32", 2);
      for (const how of ["return", "throw", "exit", "hang"]) {
        // An older Deno gives no sign that a terminated worker has stopped.
        if (
          how === "hang" && /^2\.[0-5]\./.test(globalThis.Deno?.version.deno)
        ) {
          continue;
        }
        const started = new WaitGroup(1);
        const thread = spawn(source, ["hold", { mutex, ring, started, how }]);
        const ended = thread.join().catch(() => {});
        await started.wait();
        if (how === "hang") thread.terminate();
        await ended;
        match(await failure(() => mutex.lock()), /^AbandonedLockError/);
        mutex.tryLock({ recover: true }).unlock();
        deepEqual([ring.push(2), ring.pop(), ring.pop()], [true, 1, 2]);
        ring.release();
      }
    },

    async "a service shares objects and moves buffers"() {
      const service = new Service(source), total = new AtomicInt32();
      const pixels = new Uint8Array([2]);
      equal((await service.call("count", [{ total }])).total.load(), 1);
      const [byte] = await service.call("invert", [
        transfer(pixels, [pixels.buffer]),
      ]);
      await service.close();
      deepEqual([byte, pixels.length, total.load()], [253, 0, 101]);
    },

    async "a service whose worker dies fails every call"() {
      const service = new Service(source);
      match(
        await failure(() => service.call("die", ["throw"])),
        /uncaught late/,
      );
      match(await failure(() => service.call("echo")), /uncaught late/);
    },
  };
}

/** The checks for a URL or a factory, with `label` in their names. */
export function workerChecks(label, source) {
  return Object.fromEntries(
    Object.entries(checksOf(source)).map((
      [name, check],
    ) => [`${name}, ${label}`, check]),
  );
}
