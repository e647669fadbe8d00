/**
 * Who runs what, and the targets. This module names the peers' modules and
 * imports none of them.
 *
 * @module
 */
import type { Metric, Setup } from "./entrant.ts";
import { whyNoCompiler } from "./entrants/c_ring.ts";
import { SCALAR_NAMES, TICKER_NAMES } from "./entrants/hotloop_polling.ts";
import { whyNoLatency } from "./latency.ts";
import { IN_FLIGHT } from "./pool_work.ts";
import { BATCH, FLUSH_EVERY } from "./ring_work.ts";

/** One library, used in one way. */
export interface Entrant {
  /** A target compares the best entrants of two teams. */
  team: string;
  /** What sets it apart within its team. */
  usage?: string;
  setup: Setup;
  /** Why it cannot run here, if it cannot. */
  skip?(): string | undefined;
}

/** `team` is to be `speedup` times as fast as `rival`, or to allocate nothing. */
export type Target =
  & { name: string; team: string }
  & ({ rival: string; speedup: number } | { rival?: undefined });

/** Entrants that do the same work. */
export interface Race {
  name: string;
  note: string;
  /** A target is about the first. */
  metrics: Metric[];
  entrants: Entrant[];
  targets: Target[];
  /** Its entrants run node_entrant.ts, which reads their setups. */
  onNode?: boolean;
  skip?(): string | undefined;
}

const HOTLOOP = "hotloop", MIXED = "hotloop, five types", C = "C ring";
const RINGBUF = "ringbuf.js", THREADS = "multithreading", PISCINA = "piscina";
const TINYPOOL = "tinypool", COMLINK = "comlink";

function entrant(team: string, usage: string, ...setup: Setup): Entrant {
  return { team, usage, setup, skip: team === C ? whyNoCompiler : undefined };
}

function beat(name: string, rival: string, speedup: number, team = HOTLOOP) {
  return { name, team, rival, speedup };
}

/** Pauses after finding a ring full or empty. Which is best differs by ring. */
const IDLING = { "1 pause": 1, "128 pauses": 128, "2,048 pauses": 2048 };

function idling(team: string, setup: (pauses: number) => Setup): Entrant[] {
  return Object.entries(IDLING)
    .map(([usage, pauses]) => entrant(team, usage, ...setup(pauses)));
}

function streams(
  team: string,
  producer: string,
  consumer: string,
): Entrant[] {
  const module = team === RINGBUF ? "ringbuf" : "hotloop_ring";
  return idling(
    team,
    (pauses) => [module, "stream", producer, consumer, pauses, team === MIXED],
  );
}

const cStreams = idling(C, (pauses) => ["c_ring", "stream", pauses]);

const ring: Race = {
  name: "ring",
  note:
    "One 32-bit integer from a worker to another, item by item. An end that finds the ring full or empty idles for some pauses of the processor.",
  metrics: ["ns"],
  entrants: [
    ...[RINGBUF, HOTLOOP, MIXED]
      .flatMap((team) => streams(team, "pushItems", "popItems")),
    ...cStreams,
  ],
  targets: [
    beat("ring, item by item", RINGBUF, 10),
    beat("five types, across workers", HOTLOOP, 1 / 1.5, MIXED),
  ],
};

const stage: Race = {
  name: "stage",
  note:
    `One integer, staged and flushed every ${FLUSH_EVERY} items. The C ring publishes each one.`,
  metrics: ["ns"],
  entrants: [...cStreams, ...streams(HOTLOOP, "stageItems", "popItems")],
  targets: [beat("stage and flush", C, 1)],
};

const batch: Race = {
  name: "batch",
  note:
    `One integer, in batches of ${BATCH}. Filling and checking them is included.`,
  metrics: ["ns"],
  entrants: [RINGBUF, HOTLOOP]
    .flatMap((team) => streams(team, "pushBatches", "popBatches")),
  targets: [beat(`batches of ${BATCH}`, RINGBUF, 1.4)],
};

function packets(name: string, size: number): Race {
  const bytes = size.toLocaleString("en");
  return {
    name,
    note:
      `One packet of ${bytes} bytes, copied into a ring of 1 MiB and published. The consumer reads a byte of each cache line in place.`,
    metrics: ["ns"],
    entrants: [
      ...idling(C, (pauses) => ["c_ring", "packets", size, pauses]),
      ...idling(
        HOTLOOP,
        (pauses) => ["hotloop_packets", "stream", size, pauses],
      ),
    ],
    targets: [],
  };
}

function latency(name: string, rate: number, ...targets: Target[]): Race {
  const items = rate.toLocaleString("en");
  return {
    name,
    note: `From when an item is due until it is popped, at ${items} a second.`,
    metrics: ["p50", "p99"],
    entrants: [
      entrant(RINGBUF, "", "ringbuf", "latency", rate),
      entrant(HOTLOOP, "", "hotloop_ring", "latency", rate),
      entrant(C, "", "c_ring", "latency", rate),
    ],
    targets,
    skip: whyNoLatency,
  };
}

const types: Race = {
  name: "types",
  note:
    'A push and a pop of "i32" in one thread, alone and after rings of "i32", "f64", "u64", a record and "string" have run there.',
  metrics: ["ns"],
  entrants: [HOTLOOP, MIXED].map((team) =>
    entrant(team, "", "hotloop_ring", "oneThread", team === MIXED)
  ),
  targets: [beat("five types, one thread", HOTLOOP, 1 / 1.5, MIXED)],
};

const OURS = "hotloop_waiting";

const channel: Race = {
  name: "channel",
  note: "One integer from a worker to another, waiting when full or empty.",
  metrics: ["ns"],
  entrants: [
    entrant(
      THREADS,
      "blocking",
      THREADS,
      "channel",
      "blockingSend",
      "blockingRecv",
    ),
    entrant(THREADS, "await", THREADS, "channel", "send", "recv"),
    entrant(HOTLOOP, "blocking", OURS, "channel", "sendSync", "receiveSync"),
    entrant(HOTLOOP, "await", OURS, "channel", "send", "receive"),
    entrant(
      HOTLOOP,
      "blocking, as JSON",
      OURS,
      "channel",
      "sendSync",
      "receiveSync",
      "json",
    ),
  ],
  targets: [beat("Channel", THREADS, 30)],
};

function mutex(name: string, workers: number, who: string): Race {
  return {
    name,
    note: `Lock, add one to a shared counter, and unlock: ${who}.`,
    metrics: ["ns"],
    entrants: [
      entrant(THREADS, "blocking", THREADS, "mutex", "blockingLock", workers),
      entrant(THREADS, "await", THREADS, "mutex", "lock", workers),
      entrant(HOTLOOP, "blocking", OURS, "mutex", "lockSync", workers),
      entrant(HOTLOOP, "await", OURS, "mutex", "lock", workers),
      entrant(HOTLOOP, "blocking, using", OURS, "mutex", "using", workers),
    ],
    targets: [beat(`Mutex, ${who}`, THREADS, 25)],
  };
}

const uncontended = mutex("mutex", 1, "uncontended");

const POOL_NOTE =
  `A task that adds one, on two workers, with ${IN_FLIGHT} in flight.`;

function nodePool(team: string): Entrant[] {
  return [
    entrant(team, "1 task a worker", team, "pool", 1),
    entrant(team, "128 tasks a worker", team, "pool", 128),
  ];
}

const pool: Race = {
  name: "pool",
  note: POOL_NOTE,
  metrics: ["ns"],
  entrants: [
    ...nodePool(PISCINA),
    entrant(COMLINK, "", COMLINK, "pool"),
    entrant(HOTLOOP, '"i32"', OURS, "pool", "i32"),
    entrant(HOTLOOP, "default types", OURS, "pool", "cloneable"),
  ],
  targets: [
    beat("WorkerPool, tiny tasks", PISCINA, 15),
    beat("WorkerPool, tiny tasks", COMLINK, 1),
  ],
};

const poolOnNode: Race = {
  name: "pool-node",
  note: `${POOL_NOTE} All run on the installed Node.`,
  metrics: ["ns"],
  onNode: true,
  entrants: [
    ...[PISCINA, TINYPOOL].flatMap(nodePool),
    entrant(HOTLOOP, "default types", HOTLOOP, "pool"),
  ],
  targets: [PISCINA, TINYPOOL].map((rival) =>
    beat("WorkerPool on Node", rival, 1)
  ),
};

const alloc: Race = {
  name: "alloc",
  note:
    "Heap bytes an operation, over all threads, in the timed races. A pool has one worker here.",
  metrics: ["bytes"],
  entrants: [ring, batch, channel, uncontended, pool].flatMap((race) =>
    race.entrants
      .filter(({ team, usage }) =>
        team !== C && team !== MIXED && !usage?.endsWith("pauses")
      )
      .map((each) => ({ ...each, team: `${race.name}: ${each.team}` }))
  ),
  targets: [],
};

const POLLING = "hotloop_polling";

const polling: Race = {
  name: "alloc-polling",
  note:
    "Heap bytes for one call, or for adding and taking an item, in one thread. Tickers tick every millisecond.",
  metrics: ["bytes"],
  entrants: [
    entrant("control", "an object of one field", POLLING, "control"),
    entrant("done()", "", POLLING, "done"),
    ...TICKER_NAMES.map((name) =>
      entrant("tick()", name, POLLING, "ticking", name)
    ),
    ...SCALAR_NAMES.map((type) =>
      entrant("push and pop", type, POLLING, "scalar", type, false)
    ),
    ...SCALAR_NAMES.map((type) =>
      entrant("among five types", type, POLLING, "scalar", type, true)
    ),
    entrant("reserve and drain", "five scalars", POLLING, "inPlace"),
  ],
  targets: [
    { name: "cancel", team: "done()" },
    { name: "tick", team: "tick()" },
    { name: "scalar push and pop", team: "push and pop" },
    { name: "the same, five types", team: "among five types" },
    { name: "a record in place", team: "reserve and drain" },
  ],
};

export const RACES: Race[] = [
  ring,
  stage,
  batch,
  packets("packets-64", 64),
  packets("packets-1500", 1500),
  latency("latency-low", 1e4, beat("p50 at a low rate", RINGBUF, 1 / 1.5)),
  latency("latency-high", 1e6),
  types,
  channel,
  uncontended,
  mutex("mutex-two", 2, "two workers"),
  pool,
  poolOnNode,
  alloc,
  polling,
];
