// This thread plays both a worker and its parent.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../../_tools/atomic_calls.ts";
import { test } from "../../_tools/testing.ts";
import { homeHub, rosterWordOf, watchHubs } from "../../_internal/wait/hub.ts";
import { Life, Lifeline, type LifelineEnd } from "./_lifeline.ts";

const hub = homeHub();

/** A worker that has yet to begin. Disposing closes its ports, as its stop would. */
function newWorker() {
  const lifeline = new Lifeline(), end: LifelineEnd = lifeline.open();
  const parent = hub.thread;
  return {
    lifeline,
    end,
    begin: (onParenthood = () => {}) => Life.begin(end, "played", onParenthood),
    [Symbol.dispose]() {
      for (const port of end.ports) port.close();
      watchHubs(() => {});
      hub.thread = parent;
    },
  };
}

test("a worker either begins or is forestalled, and never both", () => {
  for (const isParentHeldUp of [false, true]) {
    atEachStep(() => {
      const worker = newWorker(), { lifeline } = worker;
      let life: Life | undefined;
      const begin = () => void (life = worker.begin());
      let isForestalled = false;
      function forestall(): void {
        lifeline.forestall();
        isForestalled = lifeline.hasEnded;
      }
      return {
        call: isParentHeldUp ? forestall : begin,
        intrude: isParentHeldUp ? begin : forestall,
        check() {
          assertEquals([isForestalled, lifeline.hasEnded], [!life, !life]);
          life?.end(() => {});
          worker[Symbol.dispose]();
        },
      };
    }, 2);
  }
});

test("a worker that stops unannounced is declared ended before its parent goes on", async () => {
  const worker = newWorker(), { lifeline } = worker;
  worker.begin();
  const { thread } = hub, orders = new Set<string>();
  lifeline.letGo();
  worker[Symbol.dispose]();
  using _ = watchAtomics(() => {
    if (lifeline.hasEnded && !hub.hasEnded(thread)) orders.add("too early");
  });
  while (!lifeline.hasEnded) await delay(1);
  assertEquals([hub.hasEnded(thread), ...orders], [true]);
});

test("a worker that ends itself does so once, and reports under a living number", async () => {
  const worker = newWorker(), { lifeline } = worker, life = worker.begin()!;
  const { thread } = hub;
  const { ends } = hub;
  let hasReported = false;
  {
    using _ = watchAtomics(() => {
      assert(!lifeline.hasEnded || hub.hasEnded(thread));
      assert(hasReported || !hub.hasEnded(hub.thread));
    });
    life.end(() => hasReported = hub.thread % 2 === 1 && hub.hasEnded(thread));
  }
  let isWaiting = true;
  lifeline.afterEnd(() => isWaiting = false);
  assertEquals([hasReported, isWaiting], [true, false]);
  const reporter = hub.thread;
  lifeline.listen();
  worker[Symbol.dispose]();
  // The parent's last step is to see that this number is off the roster.
  let isHeard = false;
  using _ = watchAtomics(([, at]) => isHeard ||= at === rosterWordOf(reporter));
  while (!isHeard) await delay(1);
  assertEquals(hub.ends, ends + 1);
});

test("a worker says once that it has workers, and its parent then keeps listening", () => {
  for (const children of [0, 2]) {
    using worker = newWorker();
    let calls = 0;
    const life = worker.begin(() => calls++)!;
    for (let i = 0; i < children; i++) {
      assertEquals(
        atomicCallsOf(() => newWorker()[Symbol.dispose]()).length,
        1,
      );
      assertEquals(calls, 1);
    }
    life.end(() => {});
    using listens = stub(worker.lifeline, "listen");
    worker.lifeline.letGo();
    assertEquals(listens.calls.length, calls);
  }
});

test("a worker that is stopped in its last report wakes those who wait for it", async () => {
  const worker = newWorker(), life = worker.begin()!;
  worker.lifeline.listen();
  assertThrows(() =>
    life.end(() => {
      throw new Error("Stopped");
    })
  );
  const { thread: reporter, rings } = hub;
  worker[Symbol.dispose]();
  while (!hub.hasEnded(reporter)) await delay(1);
  assertEquals(hub.rings, rings + 1);
});

test("a parent that lets go takes nothing from a worker that is still reporting", async () => {
  using worker = newWorker();
  const life = worker.begin()!;
  worker.lifeline.listen();
  assertThrows(() =>
    life.end(() => {
      throw new Error("Paused");
    })
  );
  // A message after the worker's own shows that the parent has had those.
  const probe = new MessageChannel();
  worker.end.ports[0]!.postMessage(
    { descendant: probe.port1, state: worker.end.state },
    [probe.port1],
  );
  await new Promise<void>((resolve) => {
    const heard = stub(globalThis.process, "getBuiltinModule", (id) => {
      heard.restore();
      resolve();
      return globalThis.process.getBuiltinModule(id);
    });
  });
  worker.lifeline.letGo();
  probe.port2.close();
  for (let turn = 0; turn < 3; turn++) await delay(0);
  assertEquals(hub.hasEnded(hub.thread), false);
});

test("a parent closes the port of a worker whose own workers have all ended", () => {
  using worker = newWorker();
  const life = worker.begin()!;
  const child = new Lifeline(), { ports } = child.open();
  child.forestall();
  child.letGo();
  for (const port of ports) port.close();
  life.end(() => {});
  using listens = stub(worker.lifeline, "listen");
  worker.lifeline.letGo();
  assertEquals(listens.calls.length, 0);
});
