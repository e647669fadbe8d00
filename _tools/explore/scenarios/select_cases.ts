/**
 * Selects over cases that are not channels. Each races the case against an item,
 * and checks that exactly one of the two took effect.
 *
 * @module
 */
import {
  AtomicCanceler,
  AtomicTicker,
  Barrier,
  Channel,
  Mutex,
  Notify,
  RwLock,
  select,
  selectSync,
  Semaphore,
  WaitGroup,
} from "../../../mod.ts";
import { expect, scenario } from "./_kit.ts";

function jobs(capacity = 1) {
  return new Channel("i32", capacity);
}

export default [
  scenario({
    name: "select: a cancel or an item, and never neither",
    setup: () => ({ job: jobs(0), stop: new AtomicCanceler() }),
    threads: {
      selector: ({ job, stop }) =>
        selectSync({ job, stop: stop.waitCase() }).key,
      sender: ({ job }) => job.trySend(1),
      stopper: ({ stop }) => stop.cancel(),
    },
    check: (_, { selector, sender }) => expect(selector === "job", sender),
  }),
  scenario({
    name: "select: a mutex case that loses holds no lock",
    setup: () => ({ job: jobs(), mutex: new Mutex() }),
    threads: {
      selector: ({ job, mutex }) =>
        selectSync({ job, lock: mutex.lockCase() }).key,
      other({ job, mutex }) {
        const guard = mutex.tryLock();
        job.trySend(1);
        guard?.unlock();
      },
    },
    check: ({ job, mutex }, { selector }) =>
      expect(
        [job.length, mutex.tryLock() !== undefined],
        selector === "job" ? [0, true] : [1, false],
      ),
  }),
  scenario({
    name: "select: a write case that loses holds back no reader",
    setup: () => ({ job: jobs(), lock: new RwLock() }),
    threads: {
      async selector({ job, lock }) {
        const chosen = await select({ job, lock: lock.writeCase() });
        if (chosen.key === "lock") chosen.value.unlock();
      },
      reader({ job, lock }) {
        const guard = lock.readSync();
        job.trySend(1);
        guard.unlock();
      },
    },
    check: ({ lock }) => expect(lock.tryRead() !== undefined, true),
  }),
  scenario({
    name: "select: a permit goes to the select or stays free",
    setup: () => ({ job: jobs(), permits: new Semaphore(0) }),
    threads: {
      selector: ({ job, permits }) =>
        selectSync({ job, permit: permits.acquireCase() }).key,
      sender: ({ job }) => job.trySend(1),
      adder: ({ permits }) => permits.addPermits(),
    },
    check: ({ job, permits }, { selector }) =>
      expect(
        [job.length, permits.available],
        selector === "job" ? [0, 1] : [1, 0],
      ),
  }),
  scenario({
    name: "select: a notification is used up only by the case that wins",
    setup: () => ({ job: jobs(0), notify: new Notify() }),
    threads: {
      selector: async ({ job, notify }) =>
        (await select({ job, notified: notify.waitCase() })).key,
      sender: ({ job }) => job.trySend(1),
      notifier: ({ notify }) => notify.notify(),
    },
    check: ({ notify }, { selector, sender }) =>
      expect([sender, notify.tryWait()], [
        selector === "job",
        selector === "job",
      ]),
  }),
  scenario({
    name: "select: a wait group and a ticker's stop each wake it",
    setup: () => ({ group: new WaitGroup(1), ticker: new AtomicTicker(1e9) }),
    threads: {
      selector({ group, ticker }) {
        const cases = [group.waitCase(), ticker.waitCase()];
        const { key } = selectSync(cases);
        return selectSync([cases[1 - key]]).state;
      },
      worker: ({ group }) => group.done(),
      stopper: ({ ticker }) => ticker.stop(),
    },
    check: (_, { selector }) => expect(selector, "ok"),
  }),
  scenario({
    name: "select: a barrier counts a select only if that case wins",
    setup: () => ({ job: jobs(), barrier: new Barrier(2) }),
    threads: {
      selector: ({ job, barrier }) =>
        selectSync({ job, meet: barrier.waitCase() }).key,
      sender: ({ job }) => job.trySend(1),
      party: ({ barrier }) => barrier.tryWait(),
    },
    check: ({ job, barrier }, { selector, party }) =>
      expect(
        [party, job.length, barrier.waiting],
        selector === "job" ? [false, 0, 0] : [true, 1, 0],
      ),
  }),
  scenario({
    name: "select: two selects meet at a barrier",
    setup: () => ({ job: jobs(), barrier: new Barrier(2) }),
    threads: {
      a: ({ job, barrier }) => selectSync([job, barrier.waitCase()]).value,
      b: async ({ job, barrier }) =>
        (await select([job, barrier.waitCase()])).value,
    },
    check: (_, { a, b }) => expect([a, b].sort(), [false, true]),
  }),
];
