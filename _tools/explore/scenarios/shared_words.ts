/**
 * Small words that several threads change: in the hub, in a select's token and
 * in the queues.
 *
 * @module
 */
import { Broadcast, Channel, RingBuffer } from "../../../mod.ts";
import type { Handle } from "../../../_internal/memory/handle.ts";
import { LINE_WORDS } from "../../../_internal/memory/layout.ts";
import { Memory } from "../../../_internal/memory/memory.ts";
import { ShortLock } from "../../../_internal/wait/short_lock.ts";
import { FinalWaitPoint } from "../../../_internal/wait/wait_point.ts";
import { homeHub, Hub, TOKENS_ISSUED } from "../../../_internal/wait/hub.ts";
import {
  claimToken,
  closeToken,
  openToken,
  pauseToken,
  resumeToken,
  UNCLAIMED,
} from "../../../queue/channel/_token.ts";
import { ensure, expect, othersBlocked, scenario, words } from "./_kit.ts";

function newMemory(): Handle {
  const plan = { words: 2 * LINE_WORDS, config: undefined };
  return Memory.allocate("Memory", plan).handle;
}

/** Arms a point, and gives this thread's bit. */
function armFinal({ memory }: { memory: Handle }): number {
  new FinalWaitPoint(Memory.of(memory), LINE_WORDS).arm();
  return homeHub().bit;
}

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

/** A thread that finds the lock held must have its bell rung by an unlock. */
function unlockScenario(name: string, holds: number) {
  return scenario({
    name: `ShortLock: ${name}`,
    setup() {
      const memory = newMemory();
      lockIn(memory).tryLock();
      return { memory };
    },
    bound: 2,
    threads: {
      waiter({ memory }) {
        const { rings } = homeHub();
        if (lockIn(memory).isFreeOrArm()) return;
        othersBlocked();
        ensure(homeHub().rings !== rings, "no unlock rang the bell");
      },
      holder({ memory }) {
        const lock = lockIn(memory);
        lock.unlock();
        for (let i = 1; i < holds; i++) {
          lock.tryLock();
          lock.unlock();
        }
      },
    },
  });
}

export default [
  scenario({
    name: "Hub: two threads that join get different numbers",
    setup: () => ({}),
    threads: { a: joinHub, b: joinHub },
    check: (_, { a, b }) => expect(Math.abs(Number(a) - Number(b)), 2),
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
  unlockScenario("an unlock just before a check arms", 1),
  unlockScenario("two unlocks around the arming of a check", 2),
  scenario({
    name: "Token: an id that comes round again is not given twice",
    setup: () => ({ issued: homeHub().words[TOKENS_ISSUED]! }),
    threads: {
      slow: () => openToken(homeHub()),
      late({ issued }) {
        homeHub().words[TOKENS_ISSUED] = issued;
        return openToken(homeHub());
      },
    },
    check: (_, { slow, late }) => ensure(slow !== late, "they share a token"),
  }),
  scenario({
    name: "Broadcast: a seat is free once its subscriber is not counted",
    setup: () => ({
      news: new Broadcast("i32", 1, { maxSubscribers: 1 }),
      joined: words(),
    }),
    threads: {
      first({ news, joined }) {
        using _ = news.subscribe();
        joined[0] = 1;
      },
      second({ news, joined }) {
        if (joined[0] === 1 && news.size === 0) news.subscribe();
      },
    },
  }),
  scenario({
    name: "Broadcast: one receive lets a blocked sender go on",
    setup: () => ({ news: new Broadcast("i32", 1), isFull: words() }),
    bound: 2,
    threads: {
      subscriber({ news, isFull }) {
        const subscriber = news.subscribe();
        news.sendSync(1);
        isFull[0] = 1;
        expect(subscriber.receiveSync(), 1);
      },
      sender({ news, isFull }) {
        if (isFull[0] === 1) news.sendSync(2);
      },
    },
  }),
  scenario({
    name: "FinalWaitPoint: it remembers both of two threads",
    setup: () => ({ memory: newMemory() }),
    threads: { a: armFinal, b: armFinal },
    check({ memory }, { a, b }) {
      expect(Memory.of(memory).words[LINE_WORDS + 1], Number(a) | Number(b));
    },
  }),
  scenario({
    name: "Channel(1): a batch of text is copied before its room is reused",
    setup() {
      const channel = new Channel("string", 1, { byteCapacity: 8 });
      channel.trySend("aaaaaaaa");
      return { channel };
    },
    threads: {
      receiver({ channel }) {
        const into = [""];
        expect([channel.tryReceiveMany(into), into], [1, ["aaaaaaaa"]]);
      },
      sender: ({ channel }) => channel.trySend("bbbb"),
    },
  }),
  scenario({
    name: "Broadcast: closing the last subscriber wakes a parked sender",
    setup: () => ({ news: new Broadcast("i32", 1) }),
    threads: {
      subscriber({ news }) {
        using _ = news.subscribe();
        othersBlocked();
      },
      sender: ({ news }) => [news.sendSync(1), news.sendSync(2)],
    },
  }),
];
