/**
 * Small words that several threads change: in the hub, in a select's token and
 * in a ring.
 *
 * @module
 */
import { Broadcast, RingBuffer } from "../../../mod.ts";
import type { Handle } from "../../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { Memory } from "../../../_internal/memory/memory.ts";
import {
  SHORT_LOCK_WORDS,
  ShortLock,
} from "../../../_internal/wait/short_lock.ts";
import { PENDING } from "../../../_internal/wait/wait.ts";
import { WaitPoint } from "../../../_internal/wait/wait_point.ts";
import { waitSync } from "../../../_internal/wait/wait_sync.ts";
import { homeHub, Hub } from "../../../_internal/wait/hub.ts";
import {
  claimToken,
  closeToken,
  openToken,
  pauseToken,
  resumeToken,
  UNCLAIMED,
} from "../../../queue/channel/_token.ts";
import { expect, scenario } from "./_kit.ts";

function lockIn(memory: Handle): ShortLock {
  return new ShortLock(Memory.of(memory), LINE_WORDS);
}

function joinHub(): number {
  return new Hub(homeHub().buffer).thread;
}

function withToken() {
  return { token: openToken(homeHub()) };
}

/** Whether this thread got the producer's end. */
function tryToPush({ ring }: { ring: RingBuffer<"i32"> }): boolean {
  try {
    return ring.push(1);
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

export default [
  scenario({
    name: "Hub: two threads that join get different numbers",
    setup: () => ({}),
    threads: { a: joinHub, b: joinHub },
    check: (_, { a, b }) => expect(Math.abs(Number(a) - Number(b)), 1),
  }),
  scenario({
    name: "Token: a claim against its closing",
    setup: withToken,
    threads: {
      owner: ({ token }) => closeToken(homeHub(), token),
      partner: ({ token }) => claimToken(homeHub(), token, 3),
    },
    check: (_, { owner, partner }) =>
      expect([owner, partner], [3, "claimed"], [UNCLAIMED, "void"]),
  }),
  scenario({
    name: "Token: its owner learns of a partner that came while it was busy",
    setup: withToken,
    threads: {
      owner({ token }) {
        const hub = homeHub();
        const claimed = pauseToken(hub, token);
        return claimed === UNCLAIMED ? resumeToken(hub, token) : claimed;
      },
      partner: ({ token }) => claimToken(homeHub(), token, 3),
    },
    check({ token }, { owner, partner }) {
      expect(
        [owner, partner, closeToken(homeHub(), token)],
        [3, "claimed", 3],
        [false, "claimed", 3],
        [true, "busy", UNCLAIMED],
      );
    },
  }),
  scenario({
    name: "RingBuffer: one of two threads gets an end",
    setup: () => ({ ring: new RingBuffer("i32", 2) }),
    threads: { a: tryToPush, b: tryToPush },
    check: (_, { a, b }) => expect(a, !b),
  }),
  scenario({
    name: "Broadcast: subscribers that come and go are counted",
    setup: () => ({ news: new Broadcast("i32", 1, { maxSubscribers: 2 }) }),
    bound: 1,
    threads: {
      a: ({ news }) => news.subscribe().close(),
      b: ({ news }) => [news.subscribe().close(), void news.subscribe()],
    },
    check: ({ news }) => expect(news.size, 1),
  }),
  scenario({
    name: "Token: two selects get different ones",
    setup: () => ({}),
    threads: { a: () => openToken(homeHub()), b: () => openToken(homeHub()) },
    check: (_, { a, b }) => expect(Math.abs(Number(a) - Number(b)), 1),
  }),
  scenario({
    name: "ShortLock: an unlock just before a check arms",
    setup() {
      const memory = Memory.allocate("Memory", {
        words: 2 * LINE_WORDS,
        config: undefined,
      });
      lockIn(memory.handle).tryLock();
      return { memory: memory.handle };
    },
    threads: {
      waiter({ memory }) {
        const lock = lockIn(memory);
        waitSync({
          name: "free",
          // The attempt arms the lock's point, so the wait has another.
          points: [
            new WaitPoint(Memory.of(memory), LINE_WORDS + SHORT_LOCK_WORDS),
          ],
          attempt: () => lock.isFreeOrArm() || PENDING,
        });
      },
      holder: ({ memory }) => lockIn(memory).unlock(),
    },
  }),
];
