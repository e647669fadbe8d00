/**
 * Threads that signal at the same moment.
 *
 * @module
 */
import {
  AtomicTicker,
  Barrier,
  Broadcaster,
  Condvar,
  Mutex,
  Notify,
  Semaphore,
} from "../../../mod.ts";
import {
  expect,
  othersBlocked,
  outcome,
  scenario,
  sleepSync,
  spinFor,
  timeout,
  words,
} from "./_kit.ts";

/** Longer than a run may stall, so that only one tick falls due. */
const INTERVAL = 1000;

function condition() {
  return { mutex: new Mutex(), condvar: new Condvar() };
}

/** The wait has begun when this returns. */
async function waitOnce({ mutex, condvar }: ReturnType<typeof condition>) {
  using guard = mutex.lockSync();
  await condvar.wait(guard);
}

function tickWhenDue({ ticker }: { ticker: AtomicTicker }): boolean {
  sleepSync(INTERVAL);
  return ticker.tick();
}

export default [
  scenario({
    name: "Notify: of two notifiers, one stores the wake-up",
    setup: () => ({ notify: new Notify() }),
    threads: {
      a: ({ notify }) => notify.notify(),
      b: ({ notify }) => notify.notify(),
    },
    check: (_, { a, b }) => expect(a, !b),
  }),
  scenario({
    name: "Broadcaster: a slow notifier hides no later event",
    setup: () => ({ news: new Broadcaster() }),
    threads: {
      slow: ({ news }) => news.notify(),
      quick({ news }) {
        news.notify();
        news.notify();
        const receiver = news.receiver();
        othersBlocked();
        news.notify();
        expect(receiver.tryWait(), true);
      },
    },
  }),
  scenario({
    name: "Barrier: tryWait against a party that gives up",
    setup: () => ({ barrier: new Barrier(2) }),
    timeout,
    bound: 2,
    threads: {
      waiter: ({ barrier }) => outcome(() => barrier.waitSync({ timeout })),
      trying: ({ barrier }) => barrier.tryWait(),
    },
    check({ barrier }, { waiter, trying }) {
      expect([waiter, trying], [false, true], ["timeout", false]);
      expect(barrier.waiting, 0);
    },
  }),
  scenario({
    name: "Condvar: two notifiers reach two waiters",
    setup: () => ({ ...condition(), waiting: words() }),
    threads: {
      async waiters(s) {
        const waits = [waitOnce(s), waitOnce(s)];
        s.waiting[0] = 1;
        s.condvar.notifyOne();
        await Promise.all(waits);
      },
      other({ condvar, waiting }) {
        spinFor(() => waiting[0] === 1);
        condvar.notifyOne();
      },
    },
  }),
  scenario({
    name: "Condvar: a slow notifyAll does not undo a later one",
    setup: () => ({ ...condition(), second: new Mutex() }),
    threads: {
      slow: ({ condvar }) => condvar.notifyAll(),
      async waiters(s) {
        // The first wait may end at once, and then holds its mutex.
        const waits = [waitOnce(s), waitOnce({ ...s, mutex: s.second })];
        s.condvar.notifyAll();
        othersBlocked();
        await Promise.all(waits);
      },
    },
  }),
  scenario({
    name: "Condvar: one notification ends one of two waits",
    setup: () => ({ ...condition(), ended: words() }),
    threads: {
      a: (s) => waitOnce(s).then(() => s.ended[0]++),
      b: (s) => waitOnce(s).then(() => s.ended[0]++),
      notifier({ condvar, ended }) {
        othersBlocked();
        condvar.notifyOne();
        othersBlocked();
        expect(ended[0], 1);
        condvar.notifyOne();
      },
    },
  }),
  scenario({
    name: "AtomicTicker: one of two threads has the tick",
    setup: () => ({ ticker: new AtomicTicker(INTERVAL) }),
    threads: { a: tickWhenDue, b: tickWhenDue },
    timeout: INTERVAL,
    check: (_, { a, b }) => expect(a, !b),
  }),
  scenario({
    name:
      "Condvar: a late waiter that skips a notification frees the older one",
    setup: condition,
    bound: 1,
    threads: {
      older: (s) => s.mutex.withLockSync((guard) => s.condvar.waitSync(guard)),
      async late({ mutex, condvar }) {
        othersBlocked();
        using guard = mutex.lockSync();
        condvar.notifyOne();
        const waiting = condvar.wait(guard);
        condvar.notifyOne();
        await waiting;
      },
    },
  }),
  scenario({
    name: "Semaphore: added permits reach a waiter, and none is lost",
    setup: () => ({ semaphore: new Semaphore(0) }),
    threads: {
      waiter({ semaphore }) {
        semaphore.addPermits();
        semaphore.forget(semaphore.acquireSync(1));
        semaphore.forget(semaphore.acquireSync(1));
      },
      adder: (
        { semaphore },
      ) => [semaphore.addPermits(), semaphore.addPermits()],
    },
    check: ({ semaphore }) =>
      expect([semaphore.permits, semaphore.available], [1, 1]),
  }),
  scenario({
    name: "Semaphore: forgetting against adding",
    setup: () => ({ semaphore: new Semaphore(1) }),
    threads: {
      forgetter: ({ semaphore }) => semaphore.forget(semaphore.acquireSync()),
      adder: ({ semaphore }) => semaphore.addPermits(2),
    },
    check: ({ semaphore }) =>
      expect([semaphore.permits, semaphore.available], [2, 2]),
  }),
  scenario({
    name: "Semaphore: one added permit reaches a waiter",
    setup: () => ({ semaphore: new Semaphore(0) }),
    bound: 2,
    threads: {
      waiter: ({ semaphore }) => void semaphore.acquireSync(),
      adder: ({ semaphore }) => semaphore.addPermits(),
    },
  }),
];
