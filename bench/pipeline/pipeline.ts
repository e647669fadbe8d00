/**
 * The hot loop on real input. The file is read once, and each block of it goes
 * each way in turn. So a pipe works, all ways see the same bytes and the same
 * state of the machine, and reading is not part of their times.
 *
 * @module
 */
import { delay } from "@std/async/delay";
import { format as formatBytes } from "@std/fmt/bytes";
import type { AtomicCanceler } from "../../cancel/mod.ts";
import { type Measured, summarize } from "../report/results.ts";
import { figure } from "../report/wording.ts";
import { type Block, blocksOf } from "./blocks.ts";
import { warningAbout } from "./encoding.ts";
import { type Counts, LineCounter } from "./line_counter.ts";
import { Sender } from "./sender.ts";

const ABOUT = {
  name: "pipeline",
  note:
    "One line sent to a worker and searched there. Either way has at most 4,096 lines or 256 KiB in flight: postMessage yields when it has, until the worker returns credit. The ring's lines are staged, flushed every 256 and searched in place. One thread finds and searches the same lines with no worker.",
};

const ONE_THREAD = "one thread";

/**
 * In milliseconds. After `postMessage` the engine goes on compiling and
 * collecting in the background, on a core that the next way may need.
 */
const SETTLING_TIME = 15;

const WAYS = [
  { name: "postMessage" },
  { name: "RingBuffer", against: ONE_THREAD },
  { name: ONE_THREAD },
];

/** What to send. */
export interface Job {
  /** A path, or "-" for standard input. */
  file: string;
  match: string;
  /** How many times each way carries the file. */
  count: number;
}

/** The counts of all passes, which must agree. */
function agreed([first, ...others]: Counts[]): Counts {
  for (const other of others) {
    const [a, b] = [JSON.stringify(first), JSON.stringify(other)];
    if (a !== b) throw new Error(`Two passes disagree: ${a} and ${b}`);
  }
  return first!;
}

/** The warm-up's calls, and the bytes that the first of them carries. */
const WARM_UP_CALLS = 32;
const WARM_UP_BYTES = 2 ** 14;

/** Runs each way, untimed, on ever more of the first block. */
async function warmUp(
  sender: Sender,
  { bytes, text }: Block,
  pass: number,
  counter: LineCounter,
): Promise<void> {
  for (let call = 1; call <= WARM_UP_CALLS; call++) {
    const end = Math.min(call ** 1.5 * WARM_UP_BYTES | 0, bytes.length);
    const part = { bytes: bytes.subarray(0, end), text: text.slice(0, end) };
    // Its loop is so slow that a few calls last as long as all the others.
    if (call <= 4) await sender.byMessages(part, pass);
    await sender.byRing(part, pass);
    sender.inOneThread(part, counter);
    if (end === bytes.length) return;
  }
}

/**
 * Runs the job. A worker that fails cancels `cancel`, with the cause. `warn` is
 * called before any progress, if the file is not the text that it seems to be.
 */
export async function pipeline(
  { file, match, count }: Job,
  cancel: AtomicCanceler,
  progress: (text: string) => void,
  warn: (text: string) => void = console.error,
): Promise<{ counts: Counts; comparison: Measured }> {
  let sent = 0, unfinished = false, ringIsFirst = true;
  using sender = new Sender(
    cancel,
    () => progress(`pipeline: ${formatBytes(sent)} done`),
  );
  // The worker's even passes go by postMessage, and its odd ones by the ring.
  // One more pass takes the warm-up.
  const passes = 2 * count;
  await sender.open(match, passes + 1);
  const rounds = Array.from({ length: count }, () => ({
    counter: new LineCounter(match),
    /** In milliseconds, for each of the ways. */
    times: [0, 0, 0] as [number, number, number],
  }));

  for await (const block of blocksOf(file)) {
    if (sent === 0) {
      const warning = warningAbout(block.bytes, match);
      if (warning !== undefined) warn(`warning: ${warning}`);
      await warmUp(sender, block, passes, new LineCounter(match));
    }
    for (const [round, { counter, times }] of rounds.entries()) {
      times[0] += await sender.byMessages(block, 2 * round);
      await delay(SETTLING_TIME);
      // The second of these two finds the block in the cache, so they take turns.
      if (!ringIsFirst) times[2] += sender.inOneThread(block, counter);
      times[1] += await sender.byRing(block, 2 * round + 1);
      if (ringIsFirst) times[2] += sender.inOneThread(block, counter);
    }
    ringIsFirst = !ringIsFirst;
    sent += block.bytes.length;
    unfinished = !block.text.endsWith("\n");
  }

  const counts = agreed([
    ...(await sender.counts()).slice(0, passes),
    ...rounds.map(({ counter }) => counter.counts),
  ]);
  const operations = counts.lines + Number(unfinished);
  const rows = WAYS.map((way, i) =>
    operations === 0
      ? { ...way, operations, samples: [], skipped: "the input is empty" }
      : {
        ...way,
        operations,
        samples: rounds.map(({ times }) => times[i]! * 1e6 / operations),
      }
  );
  return { counts, comparison: summarize(ABOUT, rows) };
}

/** The counts, and the speed of each way. */
export function pipelineText(counts: Counts, { cases }: Measured): string {
  const { lines, bytes, matches } = counts;
  const speeds = cases.flatMap(({ name, nsPerOp, operations }) => {
    if (nsPerOp === undefined) return [];
    const megabytes = bytes / operations / nsPerOp * 1e3;
    return `${name}: ${figure(1e9 / nsPerOp)} lines/s, ${
      figure(megabytes)
    } MB/s`;
  });
  return [
    `lines    ${lines}`,
    `bytes    ${bytes}`,
    `matches  ${matches}`,
    ...speeds,
  ].join("\n");
}
