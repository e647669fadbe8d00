/**
 * The table behind the sweep of bad input: every export, with the parameters of
 * its constructor and its methods. A method that has none needs no row.
 *
 * @module
 */
import * as library from "../../mod.ts";
import {
  anything,
  BOOL,
  DURATION,
  F64,
  FINITE,
  FUNCTION,
  I32,
  I64,
  integer,
  INTERVAL,
  LIMITS,
  NUMBER,
  optional,
  options,
  type Parameter,
  required,
  STRING,
  TYPE,
  U32,
  U64,
  WAIT,
  waitWith,
} from "./parameters.ts";

/** Parameters by method. A function gives those that a call uses up. */
export type Methods = Record<string, Parameter[] | (() => Parameter[])>;

/** A class or a function, and what it gives. */
export interface Subject {
  parameters: Parameter[];
  methods?: Methods;
  /** It makes the object, for one that is not exported. */
  make?(): object;
}

const { Channel, Mutex, SharedClock, SharedMap } = library;

function atMost(max: number, good: number): Parameter {
  return optional(integer(1, max, good));
}

/** The three ways to do something that waits. */
function ways(verb: string, ...parameters: Parameter[]): Methods {
  return {
    [`try${verb[0].toUpperCase()}${verb.slice(1)}`]: parameters,
    ...waits(verb, ...parameters, WAIT),
  };
}

function waits(verb: string, ...parameters: Parameter[]): Methods {
  return { [verb]: parameters, [`${verb}Sync`]: parameters };
}

function each(names: string, ...parameters: Parameter[]): Methods {
  return Object.fromEntries(names.split(" ").map((name) => [name, parameters]));
}

function subject(parameters: Parameter[], ...methods: Methods[]): Subject {
  return { parameters, methods: Object.assign({}, ...methods) };
}

const CANCEL = { cancel: [optional(STRING)] };
const CANCELER = options({
  parent: LIMITS.cancel,
  signal: LIMITS.signal,
  timeout: { ...LIMITS.timeout, good: undefined },
});

function ticker(more: Record<string, Parameter> = {}): Subject {
  const initialDelay = optional(DURATION);
  const jitter = optional(required(1, 1001, ...DURATION.bad));
  return subject(
    [INTERVAL, options({ initialDelay, jitter, ...more })],
    waits("wait", WAIT),
  );
}

function stoppedClock(): library.SharedClock {
  using clock = new SharedClock();
  return clock;
}

function queue(
  least: number,
  more: Record<string, Parameter> = {},
): Parameter[] {
  const byteCapacity = atMost(2 ** 30, 64);
  return [TYPE, integer(least, 2 ** 26), options({ byteCapacity, ...more })];
}

const NO_BATCHES = [null, 1, "12", {}, new Set([1]), new ArrayBuffer(4)];
const BATCH = required([1], [1.5], ["1"], [null], ...NO_BATCHES);
const TARGET = required(
  [0],
  new Uint8Array(1),
  Object.freeze([0]),
  ...NO_BATCHES,
);
const STREAM = options({});
const RING = {
  ...each("push stage", I32),
  ...each("pushMany pushAll", BATCH),
  popMany: [TARGET],
};
const WAITABLE = { waitable: optional(BOOL) };
const RING_WAITS = {
  ...waits("waitForItems", WAIT),
  ...waits("waitForRoom", WAIT),
};
/** The calls that only a ring of bytes takes. A ring of "i32" refuses them all. */
const IN_PLACE = {
  ...each(
    "pushRange stageRange",
    required(new Uint8Array(1), [1], null),
    integer(0, 1),
    integer(0, 1),
  ),
  reserve: [integer(0, 64)],
  commit: [optional(integer(0, 0))],
  drain: [FUNCTION, optional(required(1, -1, 0.5, NaN, "1", null))],
};
const SENDER = {
  ...ways("send", I32),
  ...ways("sendMany", BATCH),
  sendCase: [I32],
  toWritableStream: [STREAM],
  close: [anything("why")],
};
const RECEIVER = {
  ...ways("receive"),
  ...ways("receiveMany", TARGET),
  toReadableStream: [STREAM],
  close: [anything("why")],
};
const idle = new Channel("i32", 0);
const CASES = required(
  [idle],
  ...[null, 1, "ab", idle, new Set([idle]), [1], [null], [idle.handle], [{
    kind: "send",
  }]],
  idle.sendCase(1),
);

function scalar(value: Parameter, ...more: Methods[]): Subject {
  return subject([optional(value)], each("store swap", value), {
    compareAndSwap: [value, value],
    update: [{ ...FUNCTION, good: (old: unknown) => old }],
  }, ...more);
}

function number(value: Parameter, delta = value): Subject {
  const limit = required(value.good, NaN, "1", null, {});
  return scalar(value, { add: [delta], addIfBelow: [delta, limit] });
}

const INDEX = integer(0, 3);
const FOUR_BITS = required(1n, 16n, ...U64.bad);
const EXTREME = subject([options({ threshold: optional(NUMBER) })], {
  observe: [NUMBER],
});
const VALUE_SPACE = options({ byteCapacity: atMost(2 ** 29, 64) });
const ON_ERROR = { onError: optional(FUNCTION) };
const SUBSCRIBE = { subscribe: [FUNCTION, options(ON_ERROR)] };

const RECOVER = { recover: optional(BOOL) };
const OWNER = { owner: optional(STRING), ...RECOVER };
const LOCK = {
  ...each("tryLock lockCase", options(OWNER)),
  ...waits("lock", waitWith(OWNER)),
  ...waits("withLock", FUNCTION, waitWith(OWNER)),
  watchdog: [INTERVAL, FUNCTION],
};

function readWrite(...key: Parameter[]): Methods {
  return {
    ...ways("read", ...key),
    ...ways("write", ...key),
    ...each("readCase writeCase", ...key),
    ...waits("withRead", ...key, FUNCTION, WAIT),
    ...waits("withWrite", ...key, FUNCTION, WAIT),
  };
}

/** For the locks that can be abandoned. */
function recovering(...key: Parameter[]): Methods {
  return {
    ...readWrite(...key),
    ...each("tryWrite writeCase", ...key, options(RECOVER)),
    ...waits("write", ...key, waitWith(RECOVER)),
    ...waits("withWrite", ...key, FUNCTION, waitWith(RECOVER)),
  };
}

function withGuard(...rest: Parameter[]): () => Parameter[] {
  const spent = new Mutex().lockSync();
  spent.unlock();
  const others = [new Mutex(), new library.RwLock().readSync()];
  return () => [
    required(new Mutex().lockSync(), null, 1, {}, spent, ...others),
    ...rest,
  ];
}

const MAP = subject([
  TYPE,
  TYPE,
  integer(1, 2 ** 24),
  options({
    byteCapacity: atMost(2 ** 30, 64),
    logBytes: optional(required(1024, ...integer(0, 2 ** 28).bad)),
  }),
], {
  ...each("get peek has delete take", I32),
  getOrInsertComputed: [I32, FUNCTION],
  compareAndSwap: [I32, optional(I32), I32],
  ...each("set getOrInsert", I32, I32),
  update: [I32, FUNCTION],
  deleteIf: [FUNCTION],
  watch: [
    required(0, -1, 0.5, ...NUMBER.bad),
    options(LIMITS),
  ],
});
const WINDOW = integer(1, 2 ** 20);

function module(source: string): Parameter {
  const url = `data:text/javascript,export default ${source}`;
  const relative = ["./worker.ts", "C:\\worker.ts", ""];
  return required(url, ...relative, null, 1, {}, Symbol(), Object.create(null));
}

const CONTEXT = { good: undefined, bad: [() => {}, Symbol()] };
const THREAD = {
  ...ON_ERROR,
  maxMemory: { good: undefined, bad: [0, 2 ** 41, 0.5, NaN, "1", null] },
};
const WORKER = {
  ...THREAD,
  context: CONTEXT,
  byteCapacity: atMost(2 ** 30, 64),
};
const TASK = {
  name: { good: undefined, bad: [1, null, {}, "x".repeat(257)] },
  transfer: { good: undefined, bad: [1, null, {}, [1]] },
};
const CALL = [STRING, {
  good: [],
  bad: [1, "x", {}, [() => {}], [Symbol()]],
}];

/** What mod.ts exports. */
export const EXPORTS: Record<string, Subject> = {
  AtomicCanceler: subject([CANCELER], CANCEL, waits("wait", WAIT)),
  SignalCanceler: subject([LIMITS.signal], CANCEL),

  AtomicTicker: ticker(),
  Backoff: subject([options({ maxSleep: optional(DURATION) })]),
  BatchTicker: ticker({ every: atMost(2 ** 30 - 1, 1) }),
  ClockTicker: ticker(),
  CoarseTicker: ticker({ clock: required(stoppedClock(), null, 1, {}) }),
  SharedClock: subject([options({ resolution: optional(INTERVAL) })]),
  TimerTicker: ticker(),
  TscTicker: ticker({ cyclesPerNs: optional(required(1, ...INTERVAL.bad)) }),
  calibrateTsc: subject([]),
  now: subject([]),
  sleepSync: subject([DURATION, options({ cancel: LIMITS.cancel })]),
  spinUntil: subject([required(0, Infinity, ...NUMBER.bad)]),

  Broadcast: subject(
    queue(1, {
      overflow: optional(required("drop", "block", ...STRING.bad)),
      maxSubscribers: atMost(2 ** 16, 1),
    }),
    SENDER,
  ),
  Channel: subject(queue(0), SENDER, RECEIVER),
  ChannelClosedError: subject([anything("Closed"), anything({})]),
  DelayQueue: subject(queue(1, { delay: DURATION }), SENDER, RECEIVER),
  PortQueue: subject([integer(1, 2 ** 30)], { push: [required(1)] }),
  RandomQueue: subject(queue(1), SENDER, RECEIVER),
  RingBuffer: subject(queue(1, WAITABLE), RING, RING_WAITS, IN_PLACE),
  ShardedRing: subject(
    queue(1, { shards: integer(1, 1024), ...WAITABLE }),
    RING,
    RING_WAITS,
    IN_PLACE,
  ),
  json: subject([]),
  // These only describe a type, which is checked when an object is created.
  ...Object.fromEntries(
    ["arrayOf", "cloneable", "enumOf", "fixedString", "optional"].map((
      name,
    ) => [name, subject([])]),
  ),
  merge: subject([CASES, options(LIMITS)]),
  select: subject([CASES, WAIT]),
  selectSync: subject([CASES, WAIT]),
  trySelect: subject([CASES]),

  AtomicArray: subject([TYPE, integer(0, 2 ** 31, 4)], {
    load: [INDEX],
    ...each("store swap", INDEX, I32),
    add: [INDEX, I32],
    compareAndSwap: [INDEX, I32, I32],
    update: [INDEX, FUNCTION],
  }),
  AtomicBitSet: subject(
    [integer(0, 2 ** 31, 4)],
    each("has add delete", INDEX),
    { swap: [FOUR_BITS], compareAndSwap: [FOUR_BITS, FOUR_BITS] },
  ),
  AtomicBool: scalar(BOOL, { set: [optional(BOOL)] }),
  AtomicFloat64: number(F64),
  AtomicInt32: number(I32),
  AtomicInt64: number(I64),
  AtomicMax: EXTREME,
  AtomicMin: EXTREME,
  AtomicUint32: number(U32, required(1, 0.5, 2 ** 53, ...NUMBER.bad)),
  AtomicUint64: number(U64, required(1n, 1, 2n ** 65n, "1", null)),
  SharedValue: subject(
    [TYPE, I32, VALUE_SPACE],
    scalar(I32).methods!,
    ways("wait", FUNCTION),
    { waitCase: [FUNCTION] },
    SUBSCRIBE,
  ),

  Condvar: subject([], {
    wait: withGuard(WAIT),
    waitSync: withGuard(WAIT),
    waitUntil: withGuard(FUNCTION, WAIT),
    waitUntilSync: withGuard(FUNCTION, WAIT),
  }),
  AbandonedLockError: subject([anything("Abandoned"), anything("owner")]),
  KeyedLock: subject([
    options({
      capacity: atMost(2 ** 20, 8),
      maxKeyLength: atMost(2 ** 16, 8),
    }),
  ], recovering(required("a", "far too long", ...STRING.bad))),
  Monitor: subject([TYPE, I32, VALUE_SPACE], LOCK),
  Mutex: subject([], LOCK),
  RwLock: subject([], recovering()),
  RwMonitor: subject([TYPE, I32, VALUE_SPACE], readWrite()),
  Semaphore: subject(
    [integer(0, 2 ** 31 - 1, 1)],
    ways("acquire", atMost(1, 1)),
    waits("withPermits", integer(1, 1), FUNCTION, WAIT),
    {
      forget: [required(undefined, null, 1, {}, new Mutex().lockSync())],
      acquireCase: [atMost(1, 1)],
      addPermits: [optional(integer(0, 2 ** 31 - 2))],
    },
  ),

  Barrier: subject([integer(1, 2 ** 31 - 1, 2)], ways("wait")),
  Broadcaster: subject([]),
  Notify: subject([], ways("wait")),
  Once: subject([], ways("run", FUNCTION)),
  Oneshot: subject([TYPE, VALUE_SPACE], { send: [I32] }, ways("receive")),
  WaitGroup: subject([optional(integer(0, 2 ** 31 - 1, 1))], ways("wait"), {
    add: [optional(integer(-1, 2 ** 31 - 2, 1))],
  }),
  Watermark: subject([optional(FINITE)], ways("wait", { ...FINITE, good: 9 }), {
    signal: [FINITE],
    waitCase: [FINITE],
  }),
  pollSync: subject([FUNCTION, waitWith({ interval: optional(DURATION) })]),

  CachedValue: subject(
    [
      TYPE,
      FUNCTION,
      options({
        ttl: required(1000, -1, ...NUMBER.bad),
        fetchTimeout: optional(required(1000, -1, ...NUMBER.bad)),
        byteCapacity: atMost(2 ** 29, 64),
      }),
    ],
    ways("get"),
    { set: [I32] },
    SUBSCRIBE,
  ),
  LruMap: MAP,
  Pool: subject([integer(1, 2 ** 31), WINDOW], ways("acquire"), {
    ...each("block adopt release", required(0, ...U32.bad)),
  }),
  SharedMap: MAP,
  Watcher: subject([
    required(new SharedMap("i32", "i32", 1), null, 1, {}, { list() {} }),
    options(
      Object.fromEntries(
        ["onAdd", "onUpdate", "onDelete", "filter", "equals", "onError"]
          .map((name) => [name, optional(FUNCTION)]),
      ),
    ),
  ], { get: [anything(1)], until: [FUNCTION, WAIT] }),
  hashBytes: subject([
    required(new Uint8Array(1), "a", [1], null, new ArrayBuffer(1)),
    optional(U32),
  ]),
  hashString: subject([STRING, optional(U32)]),

  Average: subject([], { add: [FINITE] }),
  ExponentialAverage: subject([required(0.5, 0, 2, ...NUMBER.bad)], {
    add: [FINITE],
  }),
  Histogram: subject([
    options({ relativeError: optional(required(0.1, 0, 1, ...NUMBER.bad)) }),
  ], { add: [required(1, -1, ...FINITE.bad)] }),
  MovingAverage: subject([WINDOW], { add: [FINITE] }),
  RecentCounter: subject([INTERVAL, options({ steps: optional(WINDOW) })], {
    add: [optional(integer(0, 2 ** 53 - 1))],
  }),
  TimeSeries: subject([INTERVAL, WINDOW], {
    add: [FINITE],
    addAt: [FINITE, required(0, Infinity, ...NUMBER.bad)],
  }),
  TrackedValue: subject([
    WINDOW,
    options({ tolerance: optional(required(0.1, -1, ...NUMBER.bad)) }),
  ], { set: [FINITE] }),

  Service: subject(
    [
      module("{ a() {} }"),
      options({
        ...WORKER,
        backlog: atMost(2 ** 16, 8),
        maxCallers: atMost(1024, 1),
      }),
    ],
    waits("call", ...CALL, WAIT),
    ways("send", ...CALL),
    waits("close", WAIT),
  ),
  WorkerPool: subject(
    [
      module("(input) => input"),
      options({
        ...WORKER,
        size: atMost(1024, 1),
        backlog: atMost(2 ** 20, 8),
        input: optional(TYPE),
        output: optional(TYPE),
        grace: { ...LIMITS.timeout, good: undefined },
      }),
    ],
    waits("run", I32, waitWith(TASK)),
    waits("close", WAIT),
    {
      tryRun: [I32, waitWith(TASK)],
      ready: [WAIT],
      map: [
        required([1], null, 1, {}, () => {}),
        options({
          ...LIMITS,
          concurrency: atMost(2 ** 21, 1),
          name: TASK.name,
        }),
      ],
    },
  ),
  // Nothing is good in this thread, which is no worker: see expose_test.ts.
  expose: subject([]),
  transfer: subject([required({}, null, 1), required([], null, {}, [1])]),
  spawn: subject(
    [module("() => 1"), CONTEXT, CANCELER],
    CANCEL,
    ways("join"),
  ),
};

function part(make: () => object, methods: Methods = {}): Subject {
  return { parameters: [], methods, make };
}

/** The objects that methods give out. */
export const PARTS: Record<string, Subject> = {
  "a ring of bytes": part(
    () =>
      new library.RingBuffer("bytes", 1, { byteCapacity: 64, waitable: true }),
    {
      ...RING,
      ...RING_WAITS,
      ...IN_PLACE,
      ...each(
        "push stage",
        required(new Uint8Array(1), new Uint8Array(65), [1], "a"),
      ),
    },
  ),
  "a subscriber": part(
    () => new library.Broadcast("i32", 1).subscribe(),
    RECEIVER,
  ),
  "a Broadcaster's receiver": part(
    () => new library.Broadcaster().receiver(),
    ways("wait"),
  ),
  "a Mutex's guard": part(() => new Mutex().lockSync()),
  "a Monitor's guard": part(() => new library.Monitor("i32", 0).lockSync()),
  "a read guard": part(() => new library.RwLock().readSync(), ways("upgrade")),
  "a KeyedLock's read guard": part(
    () => new library.KeyedLock().readSync("a"),
    ways("upgrade"),
  ),
  "an RwMonitor's read guard": part(
    () => new library.RwMonitor("i32", 0).readSync(),
    ways("upgrade"),
  ),
  "a Semaphore's guard": part(() => new library.Semaphore(1).acquireSync()),
  "a block": part(() => new library.Pool(8, 1).acquireSync()),
  "a subscription": part(() =>
    new library.SharedValue("i32", 0).subscribe(() => {})
  ),
};
