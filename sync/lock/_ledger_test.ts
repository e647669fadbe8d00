import { assert, assertEquals } from "@std/assert";
import { asEndedThread, asThread } from "../../_tools/faults/pretend.ts";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler, Semaphore, WaitGroup } from "../../mod.ts";
import { KeyedLock } from "./keyed_lock.ts";

test("the rows of threads that have ended are used again", () => {
  const semaphore = new Semaphore(1000);
  for (let i = 0; i < 400; i++) {
    asEndedThread(() =>
      Semaphore.from(semaphore.handle).acquireSync(1 + i % 2)
    );
  }
  assertEquals(semaphore.available, 1000);
});

test("a thread beyond the rows keeps its permits, and spoils no recount", () => {
  const semaphore = new Semaphore(200);
  const take = () => Semaphore.from(semaphore.handle).acquireSync();
  const ends = Array.from({ length: 130 }, () => asThread(take));
  const guard = take();
  for (const end of ends) end();
  assertEquals(semaphore.available, 197);
  guard.release();
  assertEquals(semaphore.available, 198);
});

test("a key's reader beyond its rows keeps its hold", () => {
  const lock = new KeyedLock();
  const read = (count: number, key: string) =>
    Array.from({ length: count }, () => asThread(() => lock.readSync(key)));
  for (const end of [...read(64, "all"), ...read(65, "one more")]) end();
  assert(lock.tryWrite("all"));
  assertEquals(lock.tryWrite("one more"), undefined);
});

test("recounts beside busy threads neither lose nor make a permit", async () => {
  const semaphore = new Semaphore(4), stop = new AtomicCanceler();
  const started = new WaitGroup(2);
  const handles = [semaphore.handle, stop.handle, started.handle] as const;
  const workers = [0, 1].map((trades) =>
    inWorker(
      (library, handles, trades) => {
        const semaphore = library.Semaphore.from(handles[0]);
        const stop = library.AtomicCanceler.from(handles[1]);
        const started = library.WaitGroup.from(handles[2]);
        for (started.done(); !stop.done();) {
          if (trades) semaphore.addPermits(1);
          const guard = semaphore.acquireSync();
          if (trades) semaphore.forget(guard);
          else guard.release();
        }
      },
      handles,
      trades,
    )
  );
  await started.wait();
  for (let i = 0; i < 300; i++) {
    const { handle } = semaphore;
    asEndedThread(() =>
      Semaphore.from(handle).acquireSync(2, { timeout: 5e4 })
    );
  }
  stop.cancel();
  await Promise.all(workers);
  assertEquals([semaphore.available, semaphore.permits], [4, 4]);
});
