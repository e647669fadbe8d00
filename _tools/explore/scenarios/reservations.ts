/**
 * Fairness: the reservation that every lock has, alone and in the locks.
 *
 * @module
 */
import { AtomicCanceler, Mutex, Semaphore } from "../../../mod.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { isReserved, Turn } from "../../../sync/lock/_turn.ts";
import {
  ensure,
  expect,
  othersBlocked,
  outcome,
  PAST_GRACE,
  scenario,
  sleepSync,
  words,
} from "./_kit.ts";

/** Where the reservation is: after the word that issues tickets. */
const AT = LINE_WORDS + 1;

const OLDER = 1;
const YOUNGER = 3;

function turnWith(ticket: number): Turn {
  return Object.assign(new Turn(), { ticket });
}

function reserve(lock: Int32Array, ticket = 0): number {
  const turn = turnWith(ticket);
  turn.queue(lock, AT, true);
  return turn.ticket;
}

function setup() {
  return { lock: words(2 * LINE_WORDS) };
}

function expectReservedBy(lock: Int32Array, ticket: number): void {
  expect([isReserved(lock, AT), isReserved(lock, AT, ticket)], [true, false]);
  expect(lock[AT], ticket);
}

/** Returns once the threads that wait for a lock have reserved it. */
function untilReserved(): void {
  othersBlocked();
  sleepSync(PAST_GRACE);
  othersBlocked();
}

export default [
  scenario({
    name: "Reservation: of two waiters, the older ends up with it",
    setup,
    bound: 2,
    threads: { a: ({ lock }) => reserve(lock), b: ({ lock }) => reserve(lock) },
    check({ lock }, { a, b }) {
      expect([a, b], [OLDER, YOUNGER], [YOUNGER, OLDER]);
      expectReservedBy(lock, OLDER);
    },
  }),
  scenario({
    name: "Reservation: a waiter that leaves drops only its own",
    setup() {
      const { lock } = setup();
      reserve(lock, YOUNGER);
      return { lock };
    },
    threads: {
      younger: ({ lock }) => turnWith(YOUNGER).leave(lock, AT),
      older: ({ lock }) => reserve(lock, OLDER),
    },
    check: ({ lock }) => expectReservedBy(lock, OLDER),
  }),
  scenario({
    name: "Reservation: clearing a lapsed one spares the next",
    setup() {
      const { lock } = setup();
      lock[AT] = OLDER;
      return { lock };
    },
    threads: {
      newcomer: ({ lock }) => isReserved(lock, AT),
      waiter: ({ lock }) => reserve(lock, YOUNGER),
    },
    check: ({ lock }) => expectReservedBy(lock, YOUNGER),
  }),
  scenario({
    name: "Mutex: tryLock does not overtake a waiter that has reserved",
    setup: () => ({ mutex: new Mutex(), served: words() }),
    timeout: PAST_GRACE,
    threads: {
      holder({ mutex, served }) {
        mutex.withLockSync(untilReserved);
        using guard = mutex.tryLock();
        ensure(!guard || served[0], "the waiter was overtaken");
      },
      waiter: ({ mutex, served }) => mutex.withLockSync(() => served[0]++),
    },
  }),
  scenario({
    name: "Semaphore: a waiter that the reservation held back is woken",
    setup: () => ({ semaphore: new Semaphore(3) }),
    bound: 1,
    threads: {
      holder({ semaphore }) {
        using _ = semaphore.tryAcquire(2);
        othersBlocked();
      },
      // These two keep their permits, so that no release wakes the other.
      large: ({ semaphore }) => void semaphore.acquireSync(2),
      small: ({ semaphore }) => void semaphore.acquireSync(1),
    },
  }),
  scenario({
    name: "Semaphore: a reserver that is cancelled wakes those it held back",
    setup() {
      const semaphore = new Semaphore(2);
      semaphore.tryAcquire();
      return { semaphore, cancel: new AtomicCanceler() };
    },
    threads: {
      large: ({ semaphore, cancel }) =>
        outcome(() => void semaphore.acquireSync(2, { cancel })),
      async small({ semaphore, cancel }) {
        othersBlocked();
        const waiting = semaphore.acquire();
        cancel.cancel();
        await waiting;
      },
    },
  }),
];
