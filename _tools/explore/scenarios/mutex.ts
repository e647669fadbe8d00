import { AtomicCanceler, Mutex } from "../../../mod.ts";
import {
  DEAD,
  ensure,
  expect,
  occupy,
  othersBlocked,
  outcome,
  PAST_GRACE,
  scenario,
  sleepSync,
  timeout,
  words,
} from "./_kit.ts";

function setup() {
  return { mutex: new Mutex(), inside: words() };
}

type Shared = ReturnType<typeof setup>;
type Options = Parameters<Mutex["lockSync"]>[0];

function visit({ mutex, inside }: Shared, options?: Options): void {
  mutex.withLockSync(() => occupy(inside), options);
}

function visitAsync({ mutex, inside }: Shared, options?: Options) {
  return mutex.withLock(() => occupy(inside), options);
}

/** Holds the lock until those who wait for it have reserved it. */
function linger({ mutex, inside }: Shared): void {
  mutex.withLockSync(() => {
    sleepSync(PAST_GRACE);
    occupy(inside);
  });
}

function expectFree({ mutex }: Shared): void {
  ensure(mutex.tryLock(), "the lock is still held or reserved");
}

export default [
  scenario({
    name: "Mutex: two threads, twice each",
    setup,
    threads: { a: (s) => [visit(s), visit(s)], b: (s) => [visit(s), visit(s)] },
    check: expectFree,
  }),
  scenario({
    name: "Mutex: the three ways to lock",
    setup,
    threads: {
      blocking: visit,
      awaiting: visitAsync,
      trying({ mutex, inside }) {
        using guard = mutex.tryLock();
        if (guard) occupy(inside);
      },
    },
    check: expectFree,
  }),
  scenario({
    name: "Mutex: two waiters compete for the reservation",
    setup,
    timeout: PAST_GRACE,
    threads: { holder: linger, a: visit, b: visit },
    check: expectFree,
  }),
  scenario({
    name: "Mutex: a timeout against an unlock passes the lock on",
    setup,
    timeout: PAST_GRACE,
    threads: {
      holder: linger,
      hasty: (s) => outcome(() => visit(s, { timeout: PAST_GRACE })),
      patient: visit,
    },
    check: expectFree,
  }),
  scenario({
    name: "Mutex: a cancel against an unlock",
    setup: () => ({ ...setup(), cancel: new AtomicCanceler() }),
    threads: {
      holder({ mutex, cancel }) {
        using _ = mutex.lockSync();
        othersBlocked();
        cancel.cancel();
      },
      waiter: (s) => outcome(() => visitAsync(s, { cancel: s.cancel })),
    },
    check: expectFree,
  }),
  scenario({
    name: "Mutex: a label is read whole, and with its own hold",
    setup,
    threads: {
      holder: (s) =>
        ["first", "2nd", undefined].map((owner) => visit(s, { owner })),
      reader: ({ mutex }) =>
        expect(mutex.holder?.owner, undefined, "first", "2nd"),
    },
    check: (s) => expect([s.mutex.stats.acquired, s.mutex.locked], [3, false]),
  }),
  scenario({
    name: "Mutex: a dead waiter's reservation lapses",
    setup,
    timeout: PAST_GRACE,
    killParked: "victim",
    threads: { holder: (s) => [linger(s), visit(s)], victim: visit },
  }),
  scenario({
    name: "Mutex: with a dead holder, a timeout still fires",
    setup,
    timeout,
    kill: "victim",
    threads: {
      victim: (s) => visit(s, { owner: "victim" }),
      other: (s) => outcome(() => visit(s, { timeout })),
    },
    check(s, { victim }) {
      if (victim !== DEAD) expectFree(s);
    },
  }),
];
