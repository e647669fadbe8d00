/**
 * The parts in `_internal/` that everything else stands on.
 *
 * @module
 */
import { Memory } from "../../../_internal/memory/memory.ts";
import type { Handle } from "../../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { ShortLock } from "../../../_internal/wait/short_lock.ts";
import { STOP_WORDS, StopWord } from "../../../_internal/wait/stop_word.ts";
import { PENDING, type Wait } from "../../../_internal/wait/wait.ts";
import { waitAsync } from "../../../_internal/wait/wait_async.ts";
import { WaitList } from "../../../_internal/wait/waiter.ts";
import { WaitPoint } from "../../../_internal/wait/wait_point.ts";
import { waitSync } from "../../../_internal/wait/wait_sync.ts";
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

function setup(): Shared {
  return {
    memory: Memory.allocate("Memory", {
      words: LINE_WORDS + STOP_WORDS,
      config: undefined,
    }).handle,
    inside: words(),
  };
}

function raise({ memory }: Shared): void {
  Atomics.add(Memory.of(memory).words, LINE_WORDS, 1);
  new WaitPoint(Memory.of(memory), LINE_WORDS + 1).wake();
}

function reaches({ memory }: Shared, target: number): Wait<string> {
  const count = Memory.of(memory).words;
  return {
    name: "reaches",
    points: [new WaitPoint(Memory.of(memory), LINE_WORDS + 1)],
    attempt: () => Atomics.load(count, LINE_WORDS) >= target ? "ok" : PENDING,
  };
}

function critical({ memory, inside }: Shared): void {
  const lock = new ShortLock(Memory.of(memory), LINE_WORDS);
  lock.lock();
  occupy(inside);
  lock.unlock();
}

function flag({ memory }: Shared): StopWord {
  return new StopWord(Memory.of(memory).words, LINE_WORDS);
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
