// The threads move in step, so a single lost wake-up stops them all.
import {
  AtomicInt32,
  Barrier,
  Broadcaster,
  Notify,
  WaitGroup,
  Watermark,
} from "../../../mod.ts";
import { check } from "../ledger.ts";
import { PARTS, type Round, workload } from "../workload.ts";

interface Waitable<T> {
  waitSync(options?: { timeout?: number }): T;
  wait(options?: { timeout?: number }): Promise<T>;
}

function pass<T>(round: Round, signal: Waitable<T>): Promise<T> {
  return round.wait(
    (options) => signal.waitSync(options),
    (options) => signal.wait(options),
  );
}

export const SIGNALS = [
  workload({
    name: "Notify",
    create() {
      const batons = Array.from({ length: PARTS }, () => new Notify());
      batons[0].notify();
      return {
        batons: batons.map(({ handle }) => handle),
        /** The passes so far, and whether to stop. */
        state: new Int32Array(new SharedArrayBuffer(8)),
      };
    },
    parts: async ({ batons, state }, round) => {
      const mine = Notify.from(batons[round.index]);
      const next = Notify.from(batons[(round.index + 1) % PARTS]);
      for (let over = false; !over; next.notify()) {
        await pass(round, mine);
        check(state[0]++ % PARTS === round.index, "woken out of turn");
        round.given++;
        if (round.index === 0 && round.over) state[1] = 1;
        over = state[1] === 1;
      }
    },
    audit: ({ state }) => state[0],
  }),
  workload({
    name: "Barrier and other signals",
    create: () => ({
      barrier: new Barrier(PARTS).handle,
      group: new WaitGroup().handle,
      mark: new Watermark().handle,
      news: new Broadcaster().handle,
      lastStep: new AtomicInt32().handle,
    }),
    parts: async (shared, round) => {
      const barrier = Barrier.from(shared.barrier);
      const group = WaitGroup.from(shared.group);
      const mark = Watermark.from(shared.mark);
      const news = Broadcaster.from(shared.news), heard = news.receiver();
      const lastStep = AtomicInt32.from(shared.lastStep);
      for (let step = 1;; step++) {
        group.add();
        const leads = await pass(round, barrier);
        if (leads) {
          if (round.over) lastStep.store(step);
          check(mark.signal(step), "a round of the barrier had two leaders");
          news.notify();
        }
        await round.wait(
          (options) => mark.waitSync(step, options),
          (options) => mark.wait(step, options),
        );
        await pass(round, heard);
        group.done();
        await pass(round, group);
        await pass(round, barrier);
        if (leads) round.given++;
        if (lastStep.load() === step) return;
      }
    },
    audit: ({ mark }) => Watermark.from(mark).load(),
  }),
];
