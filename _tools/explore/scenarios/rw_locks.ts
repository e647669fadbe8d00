import { KeyedLock, RwLock, RwMonitor } from "../../../mod.ts";
import {
  ensure,
  expect,
  occupy,
  othersBlocked,
  outcome,
  scenario,
  timeout,
  words,
} from "./_kit.ts";

/** A writer fills the room, which has space for every reader. */
const ROOM = 3;

function setup() {
  return { lock: new RwLock(), inside: words() };
}

type Shared = ReturnType<typeof setup>;

function read({ lock, inside }: Shared): void {
  lock.withReadSync(() => occupy(inside, 1, ROOM));
}

function write({ lock, inside }: Shared, timeout?: number): void {
  lock.withWriteSync(() => occupy(inside, ROOM, ROOM), { timeout });
}

/** Gives `false` if it had to make way for another reader's upgrade. */
function upgrade({ lock, inside }: Shared): boolean {
  using reading = lock.readSync();
  try {
    using _ = reading.upgradeSync();
    occupy(inside, ROOM, ROOM);
    return true;
  } catch (error) {
    if (String(error).includes("another reader")) return false;
    throw error;
  }
}

function expectFree({ lock }: Shared): void {
  ensure(lock.tryWrite(), "the lock is still held or reserved");
}

function keyed(capacity: number) {
  return {
    locks: new KeyedLock({ capacity, maxKeyLength: 2 }),
    inside: words(),
  };
}

export default [
  scenario({
    name: "RwLock: a writer among readers",
    setup,
    threads: {
      reader: read,
      writer: (s) => write(s),
      awaiting: ({ lock, inside }) =>
        lock.withRead(() => occupy(inside, 1, ROOM)),
    },
    check: expectFree,
  }),
  scenario({
    name: "RwLock: an upgrade against a waiting writer and a reader",
    setup,
    threads: {
      upgrader: (s) => expect(upgrade(s), true),
      writer: (s) => write(s),
      reader: read,
    },
    check: expectFree,
  }),
  scenario({
    name: "RwLock: of two upgrades, at least one succeeds",
    setup,
    threads: { a: upgrade, b: upgrade },
    check(s, { a, b }) {
      ensure(a || b, "both were refused");
      expectFree(s);
    },
  }),
  scenario({
    name: "RwLock: a writer that gives up lets readers in again",
    setup,
    timeout,
    threads: {
      holder: ({ lock }) => lock.withReadSync(othersBlocked),
      writer: (s) => outcome(() => write(s, timeout)),
      reader: read,
    },
    check: expectFree,
  }),
  scenario({
    name: "KeyedLock: one key excludes, while its entry comes and goes",
    setup: () => keyed(1),
    threads: {
      a: ({ locks, inside }) => locks.withWriteSync("k", () => occupy(inside)),
      b: ({ locks, inside }) => locks.withRead("k", () => occupy(inside)),
    },
    check: ({ locks }) => expect(locks.size, 0),
  }),
  scenario({
    name: "KeyedLock: different keys never block each other",
    setup: () => keyed(2),
    threads: {
      holder: ({ locks }) => locks.withWriteSync("a", othersBlocked),
      other({ locks }) {
        using guard = locks.tryWrite("b");
        ensure(guard, "a free key was refused");
      },
    },
    check: ({ locks }) => expect(locks.size, 0),
  }),
  scenario({
    name: "RwMonitor: a write and an upgrade both count",
    setup: () => ({ monitor: new RwMonitor("i32", 0) }),
    threads: {
      writer: ({ monitor }) => monitor.withWriteSync((guard) => guard.value++),
      async upgrader({ monitor }) {
        using reading = await monitor.read();
        const seen = reading.value;
        using writing = await reading.upgrade();
        writing.value = seen + 2;
      },
    },
    check: ({ monitor }) => expect(monitor.tryRead()?.value, 3),
  }),
];
