/**
 * Released facts that no longer stand word for word, because the declaration now
 * takes or promises more. The fact that replaces one is pinned in its place.
 *
 * @module
 */

/** A change to some lines of released.txt. */
export interface Widening {
  /** The start of those lines. */
  start: string;
  /** The part of each line that has changed, and what it is now. */
  change?: [before: string | RegExp, after: string];
  /** Why no released program can tell. With no `change`, the lines are dropped. */
  reason: string;
}

const RECOVER = "It also takes the option `recover`.";

export const WIDENED: readonly Widening[] = [
  ...[
    "Mutex: lock",
    "Mutex: tryLock",
    "Mutex: withLock",
    ...["RwLock", "KeyedLock"].flatMap((name) => [
      `${name}: write`,
      `${name}: withWrite`,
    ]),
  ].map((start): Widening => ({
    start,
    change: ["Options?)", "Options & RecoverOptions?)"],
    reason: RECOVER,
  })),
  {
    start: "RwLock: tryWrite",
    change: ["()", "(RecoverOptions?)"],
    reason: RECOVER,
  },
  {
    start: "KeyedLock: tryWrite",
    change: ["(string)", "(string, RecoverOptions?)"],
    reason: RECOVER,
  },
  {
    start: "ElementType: typeAlias { readonly [string]: keyof Scalars }",
    change: [/\{.*/, "RecordType"],
    reason: "A field may be any element type.",
  },
  {
    start: "ValueOf: typeAlias",
    change: [/E extends Json.*/, "Output<E>"],
    reason:
      "It gives the same for every released type: see element_type_test.ts.",
  },
  {
    start: "Duplex: class",
    change: ["<T>", "<T, I = T>"],
    reason: "The second parameter defaults to the first.",
  },
  ...["send", "trySend", "toWritableStream"].map((member): Widening => ({
    start: `Duplex: ${member}`,
    change: [/\bT\b/, "I"],
    reason: "`I` defaults to `T`.",
  })),
  ...["Channel", "DelayQueue", "RandomQueue"].map((name): Widening => ({
    start: `${name}: extends`,
    change: ["ValueOf<E>", "ValueOf<E>, InputOf<E>"],
    reason: "An `InputOf` includes its `ValueOf`.",
  })),
  ...["AtomicExtreme", "BaseMap"].map((name): Widening => ({
    start: `${name}: protected new(`,
    reason:
      "The class is exported only as a type, so no program can extend it.",
  })),
  {
    start: "LruMap: new(",
    change: ["SharedMapOptions", "LruMapOptions"],
    reason: "Its options may now have a `ttl` as well.",
  },
  {
    start: "RingBuffer: new(",
    change: ["QueueOptions", "RingOptions"],
    reason: "Its options may now have `waitable` as well.",
  },
  {
    start: "ShardedRingOptions: extends",
    change: ["QueueOptions", "RingOptions"],
    reason: "`RingOptions` extends `QueueOptions`, and requires nothing more.",
  },
  {
    start: "CaseResult: typeAlias",
    change: [
      "never : ",
      `never : C extends WaitCase<infer T> ? { key: K; state: "ok"; value: T } : `,
    ],
    reason: "It gives the same for a channel and a send.",
  },
  {
    start: "SelectCases: typeAlias",
    change: ["SendCase", "SendCase | WaitCase<unknown>"],
    reason: "A case may also be a wait.",
  },
  {
    start: "Broadcaster: receiver(",
    change: ["BroadcasterReceiver", "SelectableBroadcasterReceiver"],
    reason: "It gives a subtype.",
  },
  ...["Service", "WorkerPool"].map((name): Widening => ({
    start: `${name}: new(`,
    change: ["string | URL", "WorkerSource"],
    reason: "It also takes a factory.",
  })),
  ...["WorkerPool: class<", "WorkerPoolOptions: interface<"].map((
    start,
  ): Widening => ({
    start,
    change: [/"json"/g, `"cloneable" | "json"`],
    reason:
      `The defaults also take "json", with the same values: see types_test.ts.`,
  })),
  {
    start: "WorkerPool: map(",
    change: ["MapOptions?", "MapOptions & { settled?: false }?"],
    reason: "It takes more options, all optional.",
  },
  ...["run", "tryRun"].map((member): Widening => ({
    start: `WorkerPool: ${member}(`,
    change: ["WaitOptions", "RunOptions"],
    reason: "It takes more options, all optional.",
  })),
  {
    start: "WorkerPool: runSync(",
    change: ["SyncWaitOptions", "SyncWaitOptions & TaskOptions"],
    reason: "It takes more options, all optional.",
  },
  {
    start: "spawn: function<",
    change: [
      /<T = unknown>.*/,
      "<T = unknown, Same = T>({ it: { [K in keyof T]: T[K] } } extends { it: Same } ? WorkerSource : [T] extends [(...never[]): unknown] ? never : WorkerSource, unknown?, SpawnOptions?): SelectableThread<T>",
    ],
    reason:
      "It differs only for a function's type, which no result could have.",
  },
];
