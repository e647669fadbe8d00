import { AtomicCanceler } from "../../../mod.ts";
import {
  DEAD,
  expect,
  othersBlocked,
  outcome,
  scenario,
  spinFor,
  timeout,
} from "./_kit.ts";

function setup() {
  return { cancel: new AtomicCanceler() };
}

function family() {
  const parent = new AtomicCanceler();
  return { parent, child: new AtomicCanceler({ parent }) };
}

export default [
  scenario({
    name: "AtomicCanceler: the first reason reaches both kinds of wait",
    setup,
    threads: {
      blocked: ({ cancel }) => cancel.waitSync(),
      a({ cancel }) {
        const reason = cancel.wait();
        cancel.cancel("first");
        return reason;
      },
      b: ({ cancel }) => cancel.cancel("2nd"),
    },
    check({ cancel }, { blocked, a }) {
      expect(cancel.reason, "first", "2nd");
      expect([blocked, a], [cancel.reason, cancel.reason]);
    },
  }),
  scenario({
    name: "AtomicCanceler: cancel against a parked wait on something else",
    setup: () => ({ ...setup(), never: new AtomicCanceler() }),
    threads: {
      blocked: ({ cancel, never }) => outcome(() => never.waitSync({ cancel })),
      awaiting: ({ cancel, never }) => outcome(() => never.wait({ cancel })),
      canceller: ({ cancel }) => cancel.cancel(),
    },
    check: (_, r) => expect([r.blocked, r.awaiting], ["aborted", "aborted"]),
  }),
  scenario({
    name: "AtomicCanceler: a parent reaches a parked and a polling child",
    setup: family,
    threads: {
      blocked: ({ child }) => expect(child.waitSync(), "stop"),
      polling({ child }) {
        spinFor(() => child.done());
        expect(child.reason, "stop");
      },
      canceller: ({ parent }) => parent.cancel("stop"),
    },
  }),
  scenario({
    name: "AtomicCanceler: a child is created while its parent is cancelled",
    setup,
    threads: {
      creator({ cancel }) {
        expect(new AtomicCanceler({ parent: cancel }).waitSync(), "stop");
      },
      canceller: ({ cancel }) => cancel.cancel("stop"),
    },
  }),
  scenario({
    name: "AtomicCanceler: cancel and reset at once still release waiters",
    setup: family,
    threads: {
      blocked: ({ child }) => child.waitSync(),
      awaiting: ({ parent }) => parent.wait(),
      canceller({ parent }) {
        othersBlocked();
        parent.cancel();
        parent.reset();
      },
    },
    check: (s) => expect([s.parent.done(), s.child.done()], [false, true]),
  }),
  scenario({
    name: "AtomicCanceler: its timeout against a cancel",
    setup: () => ({ cancel: new AtomicCanceler({ timeout }) }),
    timeout,
    threads: {
      waiter: ({ cancel }) => cancel.waitSync(),
      canceller: ({ cancel }) => cancel.cancel("stop"),
    },
    check({ cancel }, { waiter }) {
      expect(waiter, "stop", `Timed out after ${timeout} ms`);
      expect(cancel.reason, waiter);
    },
  }),
  scenario({
    name: "AtomicCanceler: a child's reset against its parent's cancel",
    setup() {
      const { parent, child } = family();
      child.cancel("own");
      return { parent, child };
    },
    threads: {
      resetter: ({ child }) => child.reset(),
      canceller: ({ parent }) => parent.cancel("stop"),
      reader: ({ child }) => expect(child.reason, "own", undefined, "stop"),
    },
    check: ({ child }) => expect(child.reason, "stop"),
  }),
  scenario({
    name: "AtomicCanceler: a cancel aborts another thread's signal",
    setup,
    threads: {
      async listener({ cancel: { signal } }) {
        if (!signal.aborted) await new Promise((done) => signal.onabort = done);
        expect(signal.reason.message, "stop");
      },
      canceller: ({ cancel }) => cancel.cancel("stop"),
    },
  }),
  scenario({
    name: "AtomicCanceler: a thread dies while it cancels",
    setup,
    timeout,
    kill: "victim",
    threads: {
      waiter: ({ cancel }) => outcome(() => cancel.waitSync({ timeout })),
      victim: ({ cancel }) => cancel.cancel("stop"),
    },
    check(_, { waiter, victim }) {
      expect(waiter, "stop", "timeout", victim === DEAD ? "Cancelled" : "stop");
    },
  }),
];
