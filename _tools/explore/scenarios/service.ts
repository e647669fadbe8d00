/**
 * A service that keeps a total. It has one reply mailbox and room for one call,
 * so that its callers compete for both.
 *
 * @module
 */
import { Service } from "../../../mod.ts";
import { modelScenario } from "../models/model_scenario.ts";
import { atomic, type Operation } from "../models/operation.ts";
import { expect, outcome, scenario, timeout, words } from "./_kit.ts";
import { intercept, MODULE, playWorker } from "./_workers.ts";

interface Adder {
  /** Gives the new total. */
  add(n: number): number;
}

function setup() {
  const options = { backlog: 1, maxCallers: 1, byteCapacity: 4096 };
  const [service, { starts }] = intercept(() =>
    new Service<Adder>(MODULE, options)
  );
  return { service, starts, total: words() };
}

type Shared = ReturnType<typeof setup>;
type Op = Operation<Shared, { total: number }>;

function serve({ starts, total }: Shared): Promise<void> {
  return playWorker(starts[0], { add: (n: number) => total[0] += n });
}

function add(way: "call" | "callSync", n: number): Op {
  return atomic(
    `${way}(add ${n})`,
    ({ service }) => service[way]("add", [n]),
    (state) => state.total += n,
  );
}

/** A call that gives up may still run, so this one changes nothing. */
const timedRead: Op = {
  text: "timed callSync(add 0)",
  run: ({ service }) =>
    outcome(() => service.callSync("add", [0], { timeout })),
  effects: (
    result,
  ) => [({ total }) => result === "timeout" || result === total],
};

function calls(n: number) {
  return [
    add("callSync", n),
    add("call", 2 * n),
    [add("call", 4 * n), add("call", 8 * n)],
    timedRead,
  ];
}

export default [
  modelScenario({
    name: "Service model: random calls",
    setup,
    initial: { total: 0 },
    timeout,
    draw: 2,
    threads: {
      worker: [{ text: "serve", run: serve, effects: () => [] }],
      a: calls(1),
      b: calls(16),
    },
  }),
  scenario({
    name: "Service: the late reply to a call that gave up reaches no other",
    setup,
    timeout,
    threads: {
      worker: serve,
      caller({ service, total }) {
        const first = outcome(() => service.callSync("add", [1], { timeout }));
        expect(first, 1, "timeout");
        const second = service.callSync("add", [10]);
        service.closeSync();
        expect(second, total[0]);
      },
    },
  }),
  scenario({
    name: "Service: a call that races a close is either answered or not run",
    setup,
    threads: {
      worker: serve,
      caller: ({ service }) =>
        service.call("add", [1]).catch(({ message }) => message),
      closer: ({ service }) => service.close(),
    },
    check: ({ total }, { caller }) =>
      expect(caller, total[0] || "Cannot call add: the Service is closed"),
  }),
];
