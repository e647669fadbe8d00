import {
  Barrier,
  Broadcaster,
  Notify,
  Once,
  Oneshot,
  pollSync,
  WaitGroup,
  Watermark,
} from "../../../mod.ts";
import {
  ensure,
  expect,
  occupy,
  othersBlocked,
  outcome,
  PAIR,
  pair,
  scenario,
  timeout,
  unpair,
  words,
} from "./_kit.ts";

function meetTwice({ barrier }: { barrier: Barrier }): boolean[] {
  return [barrier.waitSync(), barrier.waitSync()];
}

function work({ inside, runs }: { inside: Int32Array; runs: Int32Array }) {
  occupy(inside);
  runs[0]++;
}

export default [
  scenario({
    name: "WaitGroup: a waiter passes only after all are done",
    setup: () => ({ group: new WaitGroup(2), finished: words() }),
    threads: {
      waiter({ group, finished }) {
        group.waitSync();
        expect(finished[0], 2);
      },
      a: ({ group, finished }) => [finished[0]++, group.done()],
      b: ({ group, finished }) => [finished[0]++, group.done()],
    },
  }),
  scenario({
    name: "WaitGroup: touching zero releases those who waited",
    setup: () => ({ group: new WaitGroup(1) }),
    threads: {
      blocked: ({ group }) => group.waitSync(),
      awaiting: ({ group }) => group.wait(),
      worker({ group }) {
        othersBlocked();
        group.done();
        group.add();
      },
    },
  }),
  scenario({
    name: "Barrier: two rounds have one leader each",
    setup: () => ({ barrier: new Barrier(3) }),
    threads: {
      a: meetTwice,
      b: meetTwice,
      c: async ({ barrier }) => [await barrier.wait(), await barrier.wait()],
    },
    check(_, results) {
      const all = Object.values(results) as boolean[][];
      expect([0, 1].map((i) => all.filter((led) => led[i]).length), [1, 1]);
    },
  }),
  scenario({
    name: "Barrier: a timeout against the last arrival",
    setup: () => ({ barrier: new Barrier(2) }),
    timeout,
    threads: {
      a: ({ barrier }) => outcome(() => barrier.waitSync({ timeout })),
      b: ({ barrier }) => outcome(() => barrier.wait({ timeout })),
    },
    check({ barrier }, { a, b }) {
      expect([a, b], [true, false], [false, true], ["timeout", "timeout"]);
      expect(barrier.waiting, 0);
    },
  }),
  scenario({
    name: "Once: one function runs, and the others wait for it",
    setup: () => ({ once: new Once(), inside: words(), runs: words() }),
    threads: {
      failing(s) {
        return outcome(() =>
          s.once.runSync(() => {
            occupy(s.inside);
            throw new DOMException("Failed on purpose", "AbortError");
          })
        );
      },
      blocking: (s) => expect([s.once.runSync(() => work(s)), s.runs[0]][1], 1),
      async awaiting(s) {
        await s.once.run(() => Promise.resolve(s).then(work));
        expect(s.runs[0], 1);
      },
    },
    check: ({ once, runs }) => expect([once.done, runs[0]], [true, 1]),
  }),
  scenario({
    name: "Oneshot: all get the value that won",
    setup: () => ({ shot: new Oneshot(PAIR) }),
    threads: {
      receiver: ({ shot }) => unpair(shot.receiveSync()),
      a: ({ shot }) => [shot.send(pair(1)), unpair(shot.tryReceive()!)],
      b: async ({ shot }) => [shot.send(pair(2)), unpair(await shot.receive())],
    },
    check(_, { receiver: n, a, b }) {
      expect([a, b], [[n === 1, n], [n === 2, n]]);
    },
  }),
  scenario({
    name: "Notify: each wake-up goes to one waiter",
    setup: () => ({ notify: new Notify() }),
    threads: {
      blocked: ({ notify }) => [notify.waitSync(), notify.notify()],
      awaiting: ({ notify }) => notify.wait().then(() => notify.notify()),
      notifier: ({ notify }) => notify.notify(),
    },
    check: ({ notify }) => expect(notify.tryWait(), true),
  }),
  scenario({
    name: "Notify: a wake-up is taken, taken back or left, never two of them",
    setup: () => ({ notify: new Notify() }),
    timeout,
    threads: {
      waiter: ({ notify }) => outcome(() => notify.waitSync({ timeout })),
      notifier: ({ notify }) => notify.notify() && notify.reset(),
    },
    check({ notify }, { waiter, notifier }) {
      expect([waiter, notifier], ["ok", false], ["timeout", true]);
      expect(notify.tryWait(), false);
    },
  }),
  scenario({
    name: "Notify: a dead waiter uses up no wake-up",
    setup: () => ({ notify: new Notify() }),
    killParked: "victim",
    threads: {
      victim: ({ notify }) => [notify.waitSync(), notify.notify()],
      waiter: ({ notify }) => [notify.waitSync(), notify.notify()],
      notifier: ({ notify }) => notify.notify(),
    },
  }),
  scenario({
    name: "Broadcaster: no receiver misses the last event",
    setup: () => ({ news: new Broadcaster(), state: words() }),
    threads: {
      blocked({ news, state }) {
        for (const receiver = news.receiver(); state[0] < 2;) {
          receiver.waitSync();
        }
      },
      async awaiting({ news, state }) {
        for (const receiver = news.receiver(); state[0] < 2;) {
          await receiver.wait();
        }
      },
      sender({ news, state }) {
        for (state[0] of [1, 2]) news.notify();
      },
    },
  }),
  scenario({
    name: "Watermark: a lower signal does not undo a higher one",
    setup: () => ({ mark: new Watermark() }),
    threads: {
      waiter: ({ mark }) => expect([mark.waitSync(2), mark.load()][1], 2),
      high: ({ mark }) => mark.signal(2),
      low: ({ mark }) => mark.signal(1),
    },
    check: ({ mark }) => expect(mark.load(), 2),
  }),
  scenario({
    name: "Watermark: a signal against a reset still releases the waiter",
    setup: () => ({ mark: new Watermark(), waiting: new Oneshot("bool") }),
    threads: {
      waiter: ({ mark, waiting }) =>
        Promise.all([mark.wait(1), waiting.send(true)]),
      signaller: ({ mark, waiting }) => waiting.receiveSync() && mark.signal(1),
      resetter: ({ mark }) => mark.reset(),
    },
  }),
  scenario({
    name: "pollSync: it sees a change that sends no wake-up",
    setup: () => ({ flag: words() }),
    timeout,
    threads: {
      poller({ flag }) {
        const seen = pollSync(() => Atomics.load(flag, 0), {
          interval: timeout,
        });
        ensure(seen === 1, "it returned early");
      },
      setter: ({ flag }) => Atomics.store(flag, 0, 1),
    },
  }),
];
