// A semaphore works out its free permits anew after a thread's end. Here a living
// thread takes its steps in the middle of that, or the other way round.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../../_tools/atomic_calls.ts";
import { asEndedThread, asThread } from "../../_tools/faults/pretend.ts";
import { manualClock } from "../../_tools/manual_clock.ts";
import { test } from "../../_tools/testing.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { homeHub } from "../../_internal/wait/hub.ts";
import { Ledger } from "./_ledger.ts";
import { RwLock, Semaphore, type SemaphoreGuard } from "./mod.ts";

/** The rows of the ledger, and how many of them threads get that are not enrolled. */
const ROWS = 128;
const UNENROLLED_ROWS = 64;

/** Until it is disposed, a park takes no real time, and 25 ms on the clock. */
function quickParks(): Disposable {
  const stack = new DisposableStack(), clock = stack.use(manualClock());
  stack.use(stub(Atomics, "wait", () => {
    clock.advance(25);
    return "timed-out" as const;
  }));
  return stack;
}

/** Each gives how many permits it makes free. The thread holds `guard`, of 2. */
const STEPS: Record<string, (own: Semaphore, guard: SemaphoreGuard) => number> =
  {
    takes: (own) => own.tryAcquire() ? -1 : 0,
    gives: (_, guard) => (guard.release(), 2),
    adds: (own) => (own.addPermits(4), 4),
    forgets: (own, guard) => (own.forget(guard), 0),
  };

/** Gives every row to a thread that lives on, and holds nothing. */
function fillRows({ handle }: Semaphore, count = ROWS): (() => void)[] {
  return Array.from(
    { length: count },
    () => asThread(() => Semaphore.from(handle).acquireSync().release()),
  );
}

for (const [verb, step] of Object.entries(STEPS)) {
  for (const isRecountHeldUp of [false, true]) {
    const when = isRecountHeldUp ? "during" : "around";
    test(`no permit is lost or made if a thread ${verb} some ${when} a recount`, () => {
      using _ = quickParks();
      atEachStep(() => {
        const own = new Semaphore(10), guard = own.acquireSync(2);
        const other = Semaphore.from(own.handle);
        let free = 8;
        asEndedThread(() => Semaphore.from(own.handle).acquireSync(3));
        const change = () => free += step(own, guard);
        const recount = () => other.available;
        return {
          call: isRecountHeldUp ? recount : change,
          intrude: isRecountHeldUp ? change : recount,
          check: () =>
            assertEquals([other.available, own.available], [free, free]),
        };
      });
    });
  }
}

test("a recount that a busy thread outlasts is given up on time, and leaves the permits in use", () => {
  using _ = quickParks();
  atEachStep(() => {
    const own = new Semaphore(10), guard = own.acquireSync(2);
    asEndedThread(() => Semaphore.from(own.handle).acquireSync(3));
    return {
      call: () => guard.release(),
      intrude() {
        const start = performance.now();
        const names = atomicCallsOf(() => Semaphore.from(own.handle).available);
        assert(performance.now() - start <= 50);
        assert(names.every(([name]) => name !== "store"));
        asThread(() => assert(Semaphore.from(own.handle).tryAcquire()));
      },
    };
  });
});

test("two threads that come at once get a row each", () => {
  atEachStep(() => {
    const { handle } = new Semaphore(10);
    let end = () => {};
    return {
      call: () => Semaphore.from(handle).acquireSync(2),
      intrude: () =>
        end = asThread(() => Semaphore.from(handle).acquireSync(3)),
      check() {
        end();
        assertEquals(Semaphore.from(handle).available, 8);
      },
    };
  });
});

test("threads beyond the rows take turns to count what they hold", () => {
  const semaphore = new Semaphore(100),
    view = () => Semaphore.from(semaphore.handle);
  const end = asThread(() => view().acquireSync());
  fillRows(semaphore, ROWS - 1);
  const [own, other] = [view(), view()];
  let held = 0;
  for (const one of [own, other]) one.acquireSync().release();
  atEachStep(() => ({
    call: () => own.tryAcquire() && held++,
    intrude: () => other.tryAcquire() && held++,
  }));
  end();
  assertEquals(view().available, 100 - held);
});

test("threads that are not enrolled leave half of the rows to those that are", () => {
  const hub = homeHub(), own = hub.thread, semaphore = new Semaphore(1000);
  const take = () => Semaphore.from(semaphore.handle).acquireSync();
  for (let i = 0; i <= UNENROLLED_ROWS; i++) {
    hub.thread = own + 2 * i;
    take();
  }
  hub.thread = own;
  const ends = Array.from(
    { length: ROWS - UNENROLLED_ROWS },
    () => asThread(take),
  );
  for (const end of ends) end();
  assertEquals(semaphore.available, 1000 - UNENROLLED_ROWS - 1);
});

test("the thread that finds no row frees those of ended threads, and takes one", () => {
  const semaphore = new Semaphore(2),
    view = () => Semaphore.from(semaphore.handle);
  const ends = [
    asThread(() => view().acquireSync()),
    ...fillRows(semaphore, ROWS - 1),
  ];
  ends[0]!();
  asEndedThread(() => view().acquireSync());
  assertEquals(view().available, 2);
});

test("freeing rows keeps that of an abandoned write hold", () => {
  const lock = new RwLock(), view = () => RwLock.from(lock.handle);
  for (let i = 1; i < ROWS; i++) asThread(() => view().readSync().unlock());
  asEndedThread(() => view().writeSync());
  asThread(() => assertEquals(view().tryRead(), undefined));
  assert(view().tryWrite({ recover: true })?.abandoned);
});

test("a semaphore can have the most permits, and each of its steps is one write", () => {
  const semaphore = new Semaphore(1), most = 2 ** 31 - 1;
  const writesOf = (fn: () => unknown) =>
    atomicCallsOf(fn).map(([name]) => name).filter((name) => name !== "load");
  const guard = semaphore.acquireSync();
  assertEquals(writesOf(() => semaphore.addPermits(most - 1)), [
    "compareExchange",
    "add",
  ]);
  assertEquals(writesOf(() => semaphore.forget(guard)), ["sub"]);
  assertEquals(semaphore.available, most - 1);
});

test("a waiter that added permits wake can recount at once", () => {
  using _ = quickParks();
  const own = new Semaphore(3), other = Semaphore.from(own.handle);
  const { point } = new Ledger(Memory.of(own.handle), 3, false);
  asEndedThread(() => Semaphore.from(own.handle).acquireSync(3));
  const found = wakesOf(
    { point },
    () => own.addPermits(),
    () => other.available,
  );
  assertEquals(found, { point: 4 });
});

test("rows are freed under the lock, with one look at each", () => {
  const semaphore = new Semaphore(1),
    view = () => Semaphore.from(semaphore.handle);
  for (const end of fillRows(semaphore)) end();
  const names = atomicCallsOf(() => view().tryAcquire()).map(([name]) => name);
  const locked = names.slice(
    names.indexOf("compareExchange") + 1,
    names.indexOf("exchange"),
  );
  // Each row's thread is loaded, looked up in the roster, and struck out.
  assertEquals(locked.length, 3 * ROWS);
});

test("a recount keeps out both a second one and new requests, until it is done", () => {
  using _ = quickParks();
  const semaphore = new Semaphore(10),
    view = () => Semaphore.from(semaphore.handle);
  const other = view(), seen: unknown[] = [];
  other.acquireSync().release();
  asEndedThread(() => view().acquireSync(3));
  let isFrozen = false;
  using _calls = watchAtomics(([name]) => {
    if (isFrozen && name === "compareExchange") {
      isFrozen = false;
      seen.push(other.tryAcquire(), other.available);
    }
    isFrozen ||= name === "or";
  });
  assertEquals([semaphore.available, ...seen], [10, undefined, 7]);
});
