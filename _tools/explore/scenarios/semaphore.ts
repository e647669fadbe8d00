import { Semaphore } from "../../../mod.ts";
import {
  ensure,
  occupy,
  othersBlocked,
  outcome,
  scenario,
  timeout,
  words,
} from "./_kit.ts";

const PERMITS = 2;

function setup() {
  return { semaphore: new Semaphore(PERMITS), inside: words() };
}

type Shared = ReturnType<typeof setup>;

function visit({ semaphore, inside }: Shared, n: number, timeout?: number) {
  using _ = semaphore.acquireSync(n, { timeout });
  occupy(inside, n, PERMITS);
}

function expectFree({ semaphore }: Shared): void {
  ensure(semaphore.tryAcquire(PERMITS), "a permit is still taken or reserved");
}

export default [
  scenario({
    name: "Semaphore: requests of different sizes",
    setup,
    threads: {
      small: (s) => visit(s, 1),
      large: (s) => visit(s, 2),
      async awaiting({ semaphore, inside }) {
        using _ = await semaphore.acquire();
        occupy(inside, 1, PERMITS);
      },
    },
    check: expectFree,
  }),
  scenario({
    name: "Semaphore: two large requests",
    setup,
    threads: { a: (s) => [visit(s, 2), visit(s, 1)], b: (s) => visit(s, 2) },
    check: expectFree,
  }),
  scenario({
    name: "Semaphore: a large request that gives up lets a small one in",
    setup,
    timeout,
    threads: {
      holder({ semaphore }) {
        using _ = semaphore.acquireSync();
        othersBlocked();
      },
      large: (s) => outcome(() => visit(s, 2, timeout)),
      small: (s) => visit(s, 1),
    },
    check: expectFree,
  }),
  scenario({
    name: "Semaphore: a dead large request holds nobody back for good",
    setup,
    bound: 2,
    killParked: "victim",
    threads: {
      other: (s) => [visit(s, 1), visit(s, 2)],
      victim: (s) => visit(s, 2),
    },
  }),
];
