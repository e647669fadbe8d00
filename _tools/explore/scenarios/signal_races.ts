/**
 * Threads that signal at the same moment.
 *
 * @module
 */
import {
  Barrier,
  Broadcaster,
  Condvar,
  Mutex,
  Notify,
  Oneshot,
} from "../../../mod.ts";
import { expect, othersBlocked, outcome, scenario, timeout } from "./_kit.ts";

function waitOnce({ mutex, condvar }: { mutex: Mutex; condvar: Condvar }) {
  return mutex.withLock((guard) => condvar.wait(guard));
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
    setup: () => ({
      mutex: new Mutex(),
      condvar: new Condvar(),
      waiting: new Oneshot("bool"),
    }),
    threads: {
      waiters: (s) => Promise.all([waitOnce(s), waitOnce(s)]),
      a({ condvar, waiting }) {
        othersBlocked();
        waiting.send(true);
        condvar.notifyOne();
      },
      b({ condvar, waiting }) {
        waiting.receiveSync();
        condvar.notifyOne();
      },
    },
  }),
];
