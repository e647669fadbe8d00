/**
 * A canceler's reason, while other threads cancel and reset it.
 *
 * @module
 */
import { AtomicCanceler, Notify } from "../../../mod.ts";
import { expect, outcome, scenario, sleepSync, timeout } from "./_kit.ts";

function cancelled() {
  const cancel = new AtomicCanceler();
  cancel.cancel("one");
  return { cancel };
}

export default [
  scenario({
    name: "AtomicCanceler: a timeout outranks a later cancel of the parent",
    setup() {
      const parent = new AtomicCanceler();
      return { parent, child: new AtomicCanceler({ parent, timeout }) };
    },
    timeout: 2 * timeout,
    threads: {
      canceller: (
        { parent },
      ) => [sleepSync(2 * timeout), parent.cancel("late")],
      reader({ child }) {
        sleepSync(2 * timeout);
        expect(child.reason, `Timed out after ${timeout} ms`);
      },
    },
  }),
  scenario({
    name: "AtomicCanceler: a reason is read whole across a reset",
    setup: cancelled,
    plain: true,
    threads: {
      writer: ({ cancel }) => [cancel.reset(), cancel.cancel("six")],
      reader: ({ cancel }) => expect(cancel.reason, "one", undefined, "six"),
    },
  }),
  scenario({
    name: "AtomicCanceler: it is live once either of two resets returns",
    setup: cancelled,
    threads: {
      a: ({ cancel }) => cancel.reset(),
      b({ cancel }) {
        cancel.reset();
        expect(cancel.reason, undefined);
      },
    },
    check: ({ cancel }) => expect(cancel.reason, undefined),
  }),
  scenario({
    name: "AtomicCanceler: a cancel against the start of two promises",
    setup: () => ({ cancel: new AtomicCanceler(), notify: new Notify() }),
    threads: {
      waiter: ({ notify, cancel }) =>
        Promise.all([1, 2].map(() => outcome(() => notify.wait({ cancel })))),
      canceller: ({ cancel }) => cancel.cancel(),
    },
    check: (_, { waiter }) => expect(waiter, ["aborted", "aborted"]),
  }),
  scenario({
    name: "AtomicCanceler: a cancel against the start of a blocking wait",
    setup: () => ({ cancel: new AtomicCanceler(), notify: new Notify() }),
    threads: {
      waiter: ({ notify, cancel }) =>
        outcome(() => notify.waitSync({ cancel })),
      canceller: ({ cancel }) => cancel.cancel(),
    },
    check: (_, { waiter }) => expect(waiter, "aborted"),
  }),
];
