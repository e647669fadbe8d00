import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { AtomicCanceler } from "../../cancel/mod.ts";
import { RwLock } from "./mod.ts";

test("RwLock is shared by readers in several threads, and by no writer", async () => {
  const lock = new RwLock();
  using _reader = lock.readSync();
  const seen = await inWorker(async ({ RwLock }, handle) => {
    const lock = RwLock.from(handle);
    const guards = [lock.tryRead()!, lock.readSync(), await lock.read()];
    const { readers } = lock;
    for (const guard of guards) guard.unlock();
    return [readers, await lock.write({ timeout: 1 }).catch((e) => e.message)];
  }, lock.handle);
  assertEquals(seen, [
    4,
    "RwLock.write timed out after 1 ms: held by 1 reader",
  ]);
  assertEquals([lock.readers, lock.writing], [1, false]);
});

test("RwLock serves a writer among overlapping readers", async () => {
  const lock = new RwLock(), stop = new AtomicCanceler();
  let reader = lock.tryRead();
  const writer = inWorker(
    ({ RwLock, AtomicCanceler }, handle, stop) =>
      RwLock.from(handle).withWriteSync(() => {
        AtomicCanceler.from(stop).cancel();
        return "wrote";
      }),
    lock.handle,
    stop.handle,
  );
  while (!stop.done()) {
    const next = lock.tryRead();
    reader?.unlock();
    reader = next;
  }
  reader?.unlock();
  assertEquals(await writer, "wrote");
});

test("RwLock serves a reader among a stream of writers", async () => {
  const lock = new RwLock(), stop = new AtomicCanceler();
  const started = [0, 1].map(() => new AtomicCanceler());
  const writers = started.map(({ handle }) =>
    inWorker(
      ({ RwLock, AtomicCanceler }, handle, ...flags) => {
        const lock = RwLock.from(handle);
        const [started, stop] = flags.map(AtomicCanceler.from);
        while (!stop.done()) {
          lock.withWriteSync(() => {
            started.cancel();
            for (const end = performance.now() + 2; performance.now() < end;);
          });
        }
      },
      lock.handle,
      handle,
      stop.handle,
    )
  );
  for (const flag of started) flag.waitSync();
  for (let i = 0; i < 5; i++) {
    assertEquals(lock.withReadSync(() => lock.writing), false);
    assertEquals(await lock.withRead(() => lock.writing), false);
  }
  stop.cancel();
  await Promise.all(writers);
});

test("RwLock lets a reader read again and upgrade ahead of a waiting writer", async () => {
  const lock = new RwLock(), reader = lock.readSync();
  const writer = inWorker(
    ({ RwLock }, handle) => RwLock.from(handle).withWrite(() => "wrote"),
    lock.handle,
  );
  for (let probe; (probe = lock.tryRead());) probe.unlock();
  lock.readSync().unlock();
  const upgraded = reader.upgradeSync();
  reader.unlock();
  assertEquals([reader.held, lock.writing], [false, true]);
  upgraded.unlock();
  assertEquals(await writer, "wrote");
});

test("RwLock throws where this thread would wait for itself", () => {
  const lock = new RwLock(), other = RwLock.from(structuredClone(lock.handle));
  const first = lock.readSync(), second = other.readSync();
  // Enough other locks that this thread's records of idle ones are swept.
  for (let i = 0; i < 600; i++) new RwLock().readSync().unlock();
  assertThrows(() => other.writeSync(), TypeError, "already holds");
  assertThrows(() => first.upgradeSync(), TypeError, "already holds");
  second.unlock();
  const writer = first.tryUpgrade()!;
  assertThrows(() => other.readSync(), TypeError, "already holds");
  assertThrows(() => first.tryUpgrade(), TypeError, "holds no lock");
  writer.unlock();
  for (let i = 0; i < 600; i++) new RwLock().readSync().unlock();
  using _again = RwLock.from(lock.handle).readSync();
  assertThrows(() => other.writeSync(), TypeError, "already holds");
});

test("RwLock refuses a second upgrade, and grants the first", async () => {
  const lock = new RwLock(), first = lock.readSync(), second = lock.readSync();
  const upgraded = first.upgrade();
  await assertRejects(() => first.upgrade(), TypeError, "already waiting");
  await assertRejects(() => second.upgrade(), Error, "another reader");
  assert(second.held);
  second.unlock();
  (await upgraded).unlock();
  assert(lock.tryWrite());
});

test("RwLock is left as it was by an upgrade that does not happen", async () => {
  const lock = new RwLock(), first = lock.readSync(), second = lock.readSync();
  await assertRejects(
    () => first.upgrade({ timeout: 2 }),
    DOMException,
    "2 readers",
  );
  lock.tryRead()!.unlock();
  const withdrawn = second.upgrade();
  second.unlock();
  await assertRejects(() => withdrawn, TypeError, "holds no lock");
  (await first.upgrade()).unlock();
  assertEquals([lock.readers, lock.writing], [0, false]);
});
