/**
 * What a mutex tells about itself, while it is in use.
 *
 * @module
 */
import { Mutex } from "../../../mod.ts";
import { Memory } from "../../../_internal/memory/memory.ts";
import { MUTEX_LAYOUT } from "../../../sync/lock/_mutex_layout.ts";
import { ensure, expect, outcome, scenario } from "./_kit.ts";

/** The most holds that one word counts, before they move to a wider one. */
const MAX_RECENT = 2 ** 28 - 1;

function setup() {
  return { mutex: new Mutex() };
}

type Shared = ReturnType<typeof setup>;

function held(): Shared {
  const { mutex } = setup();
  mutex.tryLock();
  return { mutex };
}

function giveUp({ mutex }: Shared): void {
  expect(outcome(() => mutex.lockSync({ timeout: 0 })), "timeout");
}

function visit({ mutex }: Shared, owner?: string): void {
  mutex.withLockSync(() => {}, { owner });
}

export default [
  scenario({
    name: "Mutex: each call that gives up is counted",
    setup: held,
    threads: { a: giveUp, b: giveUp },
    check: ({ mutex }) =>
      expect(mutex.stats, { acquired: 1, contended: 2, abandoned: 2 }),
  }),
  scenario({
    name: "Mutex: no more calls have given up than have waited",
    setup: held,
    threads: {
      waiter: giveUp,
      reader({ mutex }) {
        const { abandoned, contended } = mutex.stats;
        ensure(abandoned <= contended, `${abandoned} of ${contended} gave up`);
      },
    },
  }),
  scenario({
    name: "Mutex: the count of holds is right while it moves to a wider word",
    setup() {
      const { mutex } = setup();
      Memory.of(mutex.handle).words[MUTEX_LAYOUT.RECENT] = MAX_RECENT;
      return { mutex };
    },
    threads: {
      holder: (s) => visit(s),
      reader: ({ mutex }) =>
        expect(mutex.stats.acquired, MAX_RECENT, MAX_RECENT + 1),
    },
    check: ({ mutex }) => expect(mutex.stats.acquired, MAX_RECENT + 1),
  }),
  scenario({
    name: "Mutex: asking for the holder does not erase its label",
    setup,
    bound: 2,
    threads: {
      holder: ({ mutex }) => void mutex.lockSync({ owner: "holder" }),
      reader: ({ mutex }) => expect(mutex.holder?.owner, undefined, "holder"),
    },
    check: ({ mutex }) => expect(mutex.holder?.owner, "holder"),
  }),
  scenario({
    name: "Mutex: a label is not torn by the next",
    setup,
    plain: true,
    bound: 2,
    threads: {
      holder: (s) => [visit(s, "one"), visit(s, "six")],
      reader: ({ mutex }) =>
        expect(mutex.holder?.owner, undefined, "one", "six"),
    },
  }),
  scenario({
    name: "Mutex: setting a label loses no waiter",
    setup,
    bound: 1,
    threads: { labelled: (s) => visit(s, "first"), other: (s) => visit(s) },
  }),
];
