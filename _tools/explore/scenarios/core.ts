/**
 * The parts in `_internal/` that everything else stands on.
 *
 * @module
 */
import { Memory } from "../../../_internal/memory/memory.ts";
import type { Handle } from "../../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { Hub, LOG_LENGTH } from "../../../_internal/wait/hub.ts";
import { ShortLock } from "../../../_internal/wait/short_lock.ts";
import { STOP_WORDS, StopWord } from "../../../_internal/wait/stop_word.ts";
import { PENDING, type Wait } from "../../../_internal/wait/wait.ts";
import { waitAsync } from "../../../_internal/wait/wait_async.ts";
import { WaitList } from "../../../_internal/wait/waiter.ts";
import { WaitPoint } from "../../../_internal/wait/wait_point.ts";
import { waitSync } from "../../../_internal/wait/wait_sync.ts";
import { floodLog, newHub } from "./_hubs.ts";
import {
  DEAD,
  expect,
  occupy,
  outcome,
  scenario,
  timeout,
  words,
} from "./_kit.ts";

interface Shared {
  memory: Handle;
  inside: Int32Array;
}

function setup(hub?: Hub): Shared {
  return {
    memory: Memory.allocate("Memory", {
      words: LINE_WORDS + STOP_WORDS,
      config: undefined,
      hub,
    }).handle,
    inside: words(),
  };
}

/** Two counters, each with its wait point in the next word. */
const FIRST = LINE_WORDS;
const SECOND = LINE_WORDS + 2;

function raise({ memory }: Shared, counter = FIRST): void {
  Atomics.add(Memory.of(memory).words, counter, 1);
  new WaitPoint(Memory.of(memory), counter + 1).wake();
}

/** The wait for the sum of the counters to reach `target`. */
function reaches(
  { memory }: Shared,
  target: number,
  counters = [FIRST],
): Wait<string> {
  const { words } = Memory.of(memory);
  const sum = () => counters.reduce((n, at) => n + Atomics.load(words, at), 0);
  return {
    name: "reaches",
    points: counters.map((at) => new WaitPoint(Memory.of(memory), at + 1)),
    attempt: () => sum() >= target ? "ok" : PENDING,
  };
}

function awaitEach(s: Shared): Promise<unknown> {
  return Promise.all(
    [FIRST, SECOND].map((at) => waitAsync(reaches(s, 1, [at]))),
  );
}

/** A hub whose bells will wrap at their second ring. */
function hubNearWrap(): Hub {
  const hub = newHub(), bells = new Set<number>();
  for (let one = hub; !bells.has(one.bell); one = new Hub(hub.buffer)) {
    bells.add(one.bell);
    hub.words[one.bell] = -1 - LOG_LENGTH;
  }
  for (let i = 0; i < LOG_LENGTH; i++) hub.ring(-1, 0);
  return hub;
}

function critical({ memory, inside }: Shared): void {
  const lock = new ShortLock(Memory.of(memory), LINE_WORDS);
  lock.lock();
  occupy(inside);
  lock.unlock();
}

function flag({ memory }: Shared): StopWord {
  return new StopWord(Memory.of(memory), LINE_WORDS);
}

export default [
  scenario({
    name: "WaitPoint: a change against a blocking wait",
    setup,
    threads: { waiter: (s) => waitSync(reaches(s, 1)), waker: raise },
  }),
  scenario({
    name: "WaitPoint: a change against a promise",
    setup,
    threads: { waiter: (s) => waitAsync(reaches(s, 1)), waker: raise },
  }),
  scenario({
    name: "WaitPoint: two wakers, and a waiter that parks again",
    setup,
    threads: { waiter: (s) => waitSync(reaches(s, 2)), a: raise, b: raise },
  }),
  scenario({
    name: "WaitPoint: promises and a blocking wait in one thread",
    setup,
    threads: {
      waiter(s) {
        const waitList = new WaitList();
        const promises = [2, 1].map((n) =>
          waitAsync(reaches(s, n), undefined, { waitList })
        );
        waitSync(reaches(s, 1));
        return Promise.all(promises);
      },
      waker: (s) => [raise(s), raise(s)],
    },
  }),
  scenario({
    name: "WaitPoint: a promise that times out makes way for the next",
    setup,
    timeout,
    threads: {
      waiter(s) {
        const waitList = new WaitList();
        return Promise.all([
          outcome(() => waitAsync(reaches(s, 2), { timeout }, { waitList })),
          waitAsync(reaches(s, 1), undefined, { waitList }),
        ]);
      },
      waker: raise,
    },
    check: (_, { waiter }) => expect(waiter, ["timeout", "ok"]),
  }),
  scenario({
    name: "WaitPoint: a dead waiter uses up no wake-up",
    setup,
    kill: "victim",
    threads: {
      victim: (s) => waitSync(reaches(s, 1)),
      waiter: (s) => waitSync(reaches(s, 1)),
      waker: raise,
    },
  }),
  scenario({
    name: "WaitPoint: promises that share some of their points",
    setup,
    threads: {
      waiter: (s) =>
        Promise.all([awaitEach(s), waitAsync(reaches(s, 2, [FIRST, SECOND]))]),
      a: (s) => raise(s, FIRST),
      b: (s) => raise(s, SECOND),
    },
  }),
  scenario({
    name: "RingLog: an entry is overwritten before it is read",
    setup,
    bound: 2,
    threads: {
      waiter: (s) => waitAsync(reaches(s, 1)),
      waker: (s) => [raise(s), floodLog(s.memory)],
    },
  }),
  scenario({
    name: "RingLog: two wakers, as the bell wraps",
    setup: () => setup(hubNearWrap()),
    threads: {
      waiter: awaitEach,
      a: (s) => raise(s, FIRST),
      b: (s) => raise(s, SECOND),
    },
  }),
  scenario({
    name: "RingLog: a waker that dies before its entry hides no later one",
    setup,
    kill: "victim",
    threads: {
      waiter(s) {
        const controller = new AbortController(), { signal } = controller;
        outcome(() => waitAsync(reaches(s, 2), { signal }));
        return waitAsync(reaches(s, 1, [SECOND])).then(() =>
          controller.abort()
        );
      },
      victim: (s) => raise(s, FIRST),
      waker: (s) => raise(s, SECOND),
    },
  }),
  scenario({
    name: "ShortLock: an unlock just before an attempt arms",
    setup,
    bound: 2,
    threads: {
      holder: critical,
      waiter({ memory }) {
        const lock = new ShortLock(Memory.of(memory), LINE_WORDS);
        waitSync({
          name: "enter",
          points: [new WaitPoint(Memory.of(memory), SECOND + 1)],
          // An earlier attempt would leave the point armed, and hide the race.
          attempt: (parking) => parking && lock.tryLockOrArm() || PENDING,
        });
        lock.unlock();
      },
    },
  }),
  scenario({
    name: "ShortLock: three threads",
    setup,
    threads: { a: critical, b: critical, c: critical },
  }),
  scenario({
    name: "ShortLock: a dead holder is an error, not a hang",
    setup,
    kill: "victim",
    threads: { victim: critical, other: (s) => outcome(() => critical(s)) },
    check(_, { victim, other }) {
      expect(other, "ok", victim === DEAD ? "broken" : "ok");
    },
  }),
  scenario({
    name: "StopWord: one reason wins, and is read whole",
    setup,
    threads: {
      a: (s) => flag(s).stop(0, "first"),
      b: (s) => flag(s).stop(0, "2nd"),
      reader: (s) => flag(s).reason(),
    },
    check(s, { a, b, reader }) {
      const winner = a ? "first" : "2nd";
      expect([b, flag(s).reason()], [!a, winner]);
      expect(reader, undefined, winner);
    },
  }),
  scenario({
    name: "StopWord: a reader against reset and a new reason",
    setup,
    threads: {
      writer(s) {
        const word = flag(s);
        word.stop(0, "first");
        word.reset(() => {});
        expect(word.stop(word.load(), "2nd"), true);
      },
      reader: (s) => expect(flag(s).reason(), undefined, "first", "2nd"),
    },
  }),
];
