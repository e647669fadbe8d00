import { Condvar, Monitor, Mutex } from "../../../mod.ts";
import {
  expect,
  othersBlocked,
  outcome,
  scenario,
  timeout,
  words,
} from "./_kit.ts";

function setup() {
  return { mutex: new Mutex(), condvar: new Condvar(), tokens: words() };
}

type Shared = ReturnType<typeof setup>;

function give({ mutex, condvar, tokens }: Shared): void {
  mutex.withLockSync(() => tokens[0]++);
  condvar.notifyOne();
}

function take({ mutex, condvar, tokens }: Shared, timeout?: number): void {
  using guard = mutex.lockSync();
  condvar.waitUntilSync(guard, () => tokens[0] > 0, { timeout });
  tokens[0]--;
}

/** Whoever gets the one token passes it on, so all must get it. */
function relay(s: Shared, timeout?: number): void {
  take(s, timeout);
  give(s);
}

export default [
  scenario({
    name: "Monitor: no increment is lost",
    setup: () => ({ monitor: new Monitor("i32", 0) }),
    threads: {
      a: ({ monitor }) => monitor.withLockSync((guard) => guard.value++),
      b: ({ monitor }) => monitor.withLock((guard) => guard.value++),
    },
    check: ({ monitor }) => expect(monitor.tryLock()?.value, 2),
  }),
  scenario({
    name: "Condvar: a notification against the start of a wait",
    setup: () => ({
      monitor: new Monitor("bool", false),
      ready: new Condvar(),
    }),
    threads: {
      async waiter({ monitor, ready }) {
        using guard = await monitor.lock();
        await ready.waitUntil(guard, () => guard.value);
      },
      notifier({ monitor, ready }) {
        using guard = monitor.lockSync();
        guard.value = true;
        ready.notifyOne();
      },
    },
  }),
  scenario({
    name: "Condvar: two notifications reach two waiters",
    setup,
    threads: {
      a: (s) => take(s),
      b: (s) => take(s),
      giver: (s) => [give(s), give(s)],
    },
    check: ({ tokens }) => expect(tokens[0], 0),
  }),
  scenario({
    name: "Condvar: notifyAll reaches all who wait",
    setup,
    threads: {
      a: (s) => s.mutex.withLockSync((guard) => s.condvar.waitSync(guard)),
      b: (s) => s.mutex.withLock((guard) => s.condvar.wait(guard)),
      notifier: ({ condvar }) => [othersBlocked(), condvar.notifyAll()],
    },
  }),
  scenario({
    name: "Condvar: a waiter that times out uses up no notification",
    setup,
    timeout,
    threads: {
      hasty: (s) => outcome(() => relay(s, timeout)),
      patient: (s) => relay(s),
      giver: give,
    },
    check: ({ tokens, mutex }) => expect([tokens[0], mutex.locked], [1, false]),
  }),
  scenario({
    name: "Condvar: a dead waiter uses up no notification",
    setup,
    killParked: "victim",
    threads: { victim: (s) => relay(s), patient: (s) => relay(s), giver: give },
  }),
];
