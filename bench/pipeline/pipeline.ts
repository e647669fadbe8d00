/**
 * The hot loop on real input. The file is read once, and each block of it goes
 * both ways in turn. So a pipe works, both ways see the same bytes and the same
 * state of the machine, and reading is not part of their times.
 *
 * @module
 */
import type { AtomicCanceler } from "../../cancel/mod.ts";
import { type Measured, summarize } from "../report/results.ts";
import { figure } from "../report/wording.ts";
import type { Counts } from "./line_counter.ts";
import { Sender } from "./sender.ts";
import { blocksOf, byteString } from "./text.ts";

const ABOUT = {
  name: "pipeline",
  note:
    "One line sent to a worker and searched there. Either way has at most 4,096 lines or 1 MiB in flight: postMessage yields when it has, until the worker returns credit.",
};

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
  return first;
}

/** Runs the job. A worker that fails cancels `cancel`, with the cause. */
export async function pipeline(
  { file, match, count }: Job,
  cancel: AtomicCanceler,
  progress: (text: string) => void,
): Promise<{ counts: Counts; comparison: Measured }> {
  let sent = 0, unfinished = false;
  using sender = new Sender(
    cancel,
    () => progress(`pipeline: ${Math.round(sent / 1e6)} MB done`),
  );
  await sender.open(byteString(match), 2 * count);

  // Even passes go by postMessage, odd ones by the ring.
  const times = new Array<number>(2 * count).fill(0);
  for await (const block of blocksOf(file)) {
    for (let pass = 0; pass < times.length; pass += 2) {
      times[pass] += await sender.byMessages(block, pass);
      times[pass + 1] += await sender.byRing(block, pass + 1);
    }
    sent += block.length;
    unfinished = !block.endsWith("\n");
  }

  const counts = agreed(await sender.counts());
  const operations = counts.lines + Number(unfinished);
  const rows = ["postMessage", "RingBuffer"].map((name, way) =>
    operations === 0
      ? { name, operations, samples: [], skipped: "the input is empty" }
      : {
        name,
        operations,
        samples: times.filter((_, pass) => pass % 2 === way)
          .map((ms) => ms * 1e6 / operations),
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
