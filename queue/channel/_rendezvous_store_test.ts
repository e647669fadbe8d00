// States of a rendezvous that its public calls reach only by a rare race, or
// with values of a gigabyte.
import { assert, assertEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import {
  atEachStep,
  atomicCallsOf,
  watchAtomics,
} from "../../_tools/atomic_calls.ts";
import { test } from "../../_tools/testing.ts";
import { wakesOf } from "../../_tools/wakes.ts";
import { LonePosting, NO_NEWS } from "./_postings.ts";
import { Memory } from "../../_internal/memory/memory.ts";
import { BODY, EMPTY } from "../../_internal/store/store.ts";
import {
  FIRST_TOKEN_OWNER,
  homeHub,
  MAX_TOKENS,
  TOKENS_ISSUED,
} from "../../_internal/wait/hub.ts";
import {
  OFFER,
  RendezvousStore,
  rendezvousWords,
  REQUEST,
} from "./_rendezvous_store.ts";
import {
  closeToken,
  isWaiting,
  openToken,
  pauseToken,
  resumeToken,
} from "./_token.ts";

type Store = RendezvousStore<string>;

/** Two views of a store for texts of 64 bytes, whose space is `cut` bytes short. */
function views(cut = 0): [Store, Store] {
  const config = { type: "string", capacity: 0, byteCapacity: 64 } as const;
  const words = rendezvousWords(config) - cut / 4;
  const memory = Memory.allocate("Channel", { words, config });
  return [new RendezvousStore(memory), new RendezvousStore(memory)];
}

/** Posts an offer of `text`, or else a request. */
function post(store: Store, text?: string, token = 0): number {
  return store.post(text === undefined ? REQUEST : OFFER, {
    token,
    index: 0,
    load: text === undefined ? undefined : () => store.coder.encode(text),
    parking: "promise",
    isParking: false,
  });
}

function put(store: Store, text: string): boolean {
  return store.put(store.coder.encode(text), true);
}

function textOf(store: Store, length: number): string | undefined {
  return length < 0 ? undefined : store.coder.decode(length);
}

/** A store in which "a" has been delivered, and the name of its receiver. */
function delivered(): [Store, Store, number] {
  const [store, other] = views(), name = post(store);
  assert(put(other, "a"));
  return [store, other, name];
}

for (const [length, fits] of [[32, true], [33, false]] as const) {
  const first = "a".repeat(32), second = "b".repeat(length);
  const verb = fits ? "pass" : "do not pass";

  test(`offers of ${length} bytes ${verb} a delivery of 32 in a space of 64`, () => {
    const [receiver, sender] = views(64), name = post(receiver);
    put(sender, first);
    assertEquals(post(sender, second) !== 0, fits);
    assertEquals(textOf(receiver, receiver.collect(name)), first);
    if (!fits) assert(post(sender, second) !== 0);
    assertEquals(textOf(receiver, receiver.take(true)), second);
  });

  test(`deliveries of ${length} bytes ${verb} an offer of 32 in a space of 64`, () => {
    const [select, sender] = views(64), token = openToken(select.hub);
    post(select, first, token);
    post(select, undefined, token);
    assertEquals(put(sender, second), fits);
    if (!fits) assertEquals(textOf(sender, sender.take(true)), first);
    closeToken(select.hub, token);
  });
}

test("a delivery that is collected twice at once goes to one of the two", () => {
  atEachStep(() => {
    const [store, other, name] = delivered();
    let second = EMPTY;
    return {
      call: () => store.collect(name),
      intrude: () => second = other.collect(name),
      check: (first) => assertEquals([first, second].sort(), [EMPTY, 1]),
    };
  });
});

test("a receiver whose delivery is gone only looks", () => {
  const [store, , name] = delivered();
  store.giveBack(name);
  assertEquals(atomicCallsOf(() => store.collect(name)).length, 1);
});

test("a value that is given back changes the version that a failed take saw", () => {
  atEachStep(() => {
    const [store, other, name] = delivered();
    let failedAt: number | undefined;
    return {
      call: () => store.giveBack(name),
      intrude() {
        const { version } = other;
        if (other.take(true) === EMPTY) failedAt = version;
      },
      check: () => assert(other.version !== failedAt),
    };
  });
});

test("giving a value back does not undo its collection, or let a name repeat", () => {
  atEachStep(() => {
    const [store, other, name] = delivered();
    const names = new Set([name]);
    const postAndLeave = () => {
      const posted = post(other, "b");
      names.add(posted);
      other.withdraw(OFFER, posted);
    };
    let isCollected = false;
    return {
      call: () => store.giveBack(name),
      intrude() {
        isCollected = other.collect(name) !== EMPTY;
        postAndLeave();
        postAndLeave();
      },
      check() {
        assertEquals(other.take(true) === EMPTY, isCollected);
        postAndLeave();
        assertEquals(names.size, 4);
      },
    };
  });
});

const TRIES: Record<
  string,
  [offer: string | undefined, (s: Store) => boolean]
> = {
  take: ["a", (store) => store.take(true) !== EMPTY],
  put: [undefined, (store) => put(store, "a")],
};

for (const [verb, [offer, attempt]] of Object.entries(TRIES)) {
  test(`a ${verb} that may block waits for a select that is busy, and for no other`, () => {
    const [select, other] = views(), { hub } = select, token = openToken(hub);
    using parks = stub(Atomics, "wait", () => {
      resumeToken(hub, token);
      return "ok" as const;
    });
    assertEquals([attempt(other), parks.calls.length], [false, 0]);
    post(select, offer, token);
    pauseToken(hub, token);
    assertEquals([attempt(other), parks.calls.length], [true, 1]);
    assertEquals(closeToken(hub, token), 0);
  });
}

test("a posting wakes the other side once the lock is free", () => {
  const [store, other] = views(), locks: number[] = [];
  other.readable.arm();
  using _ = watchAtomics(([name]) => {
    if (name === "notify") locks.push(store.region.words[BODY]!);
  });
  post(store, "a");
  assertEquals(locks, [0]);
});

test("a value that is given back wakes the other receivers, after the change", () => {
  const [store, other, name] = delivered(), { version } = other;
  const seen: unknown[] = [];
  other.readable.arm();
  using _ = watchAtomics(([name]) => {
    if (name !== "notify") return;
    seen.push(other.version !== version, textOf(other, other.take(true)));
  });
  store.giveBack(name);
  assertEquals(seen, [true, "a"]);
});

test("an offer is posted opposite a request only while it could not be delivered", () => {
  const [store, other, name] = delivered();
  post(store);
  const offer = post(other, "b");
  assert(offer !== 0 && other.withdraw(OFFER, offer));
  store.collect(name);
  assertEquals(post(other, "b"), 0);
});

test("a select gives up on a token after 64 that are taken", () => {
  const hub = homeHub();
  const owners = hub.words.subarray(FIRST_TOKEN_OWNER).subarray(0, MAX_TOKENS);
  owners.fill(hub.thread);
  const calls = atomicCallsOf(() => assertEquals(openToken(hub), 0));
  owners.fill(0);
  assertEquals(calls.length, 2 * 64);
});

test("a token's word is handed on only once its last owner has done with it", () => {
  atEachStep(() => {
    const hub = homeHub(), token = openToken(hub);
    let next = 0;
    return {
      call: () => closeToken(hub, token),
      intrude() {
        hub.words[TOKENS_ISSUED] = token - 1;
        next = openToken(hub);
      },
      check() {
        assert(isWaiting(hub, next));
        assertEquals(atomicCallsOf(() => closeToken(hub, next)).length, 2);
      },
    };
  });
});

test("a place or a delivery that comes free wakes the side that needs it", () => {
  const [store, other, name] = delivered(), { readable, writable } = other;
  const wakes = (fn: () => unknown) => wakesOf({ readable, writable }, fn);
  assertEquals(wakes(() => store.collect(name)), { writable: true });
  const offer = post(store, "b");
  assertEquals(wakes(() => store.withdraw(OFFER, offer)), { writable: true });
});

test("a lone offer is copied before its place goes to the next", () => {
  atEachStep(() => {
    const [store, other] = views();
    post(other, "a");
    return {
      call: () => textOf(store, store.take(true)),
      intrude: () => post(other, "b"),
      check: (text) => assertEquals(text, "a"),
    };
  });
});

test("of two offers at once, one is posted", () => {
  atEachStep(() => {
    const [store, other] = views();
    let second = 0;
    return {
      call: () => post(store, "a"),
      intrude: () => second = post(other, "b"),
      check: (first) => assertEquals(first === 0, second !== 0),
    };
  });
});

test("a sender that is about to park either sees its offer taken, or is woken", () => {
  for (const isPosted of [false, true]) {
    atEachStep(() => {
      const [store, other] = views(), load = () => store.coder.encode("a");
      const meeting = {
        store: store as RendezvousStore<unknown>,
        place: OFFER,
        load,
      };
      const posting = new LonePosting(meeting, "promise");
      let isTaken = false;
      if (isPosted) posting.resume(false);
      return {
        call: () =>
          isPosted ? posting.pause(true) : (posting.resume(true), NO_NEWS),
        intrude: () => isTaken = other.take(true) !== EMPTY,
        check: (news) =>
          assert(!isTaken || news !== NO_NEWS || !store.answered.armed),
      };
    });
  }
});
