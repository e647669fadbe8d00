/**
 * Races hotloop against npm's ringbuf.js 0.4.0, multithreading 0.3.52, piscina
 * 5.4.0, tinypool 2.2.0 and comlink 4.4.2, and against a ring in C:
 * `deno task bench:peers --help`. Each peer is imported by one file of
 * `entrants/`, which only a child process loads. The race `pool-node` runs on
 * Node, with hotloop from its tarball. tinypool races only there, since it did
 * not get through its warm-up on Deno.
 *
 * **Turns.** An entrant is one library used in one way. Each has a process of
 * its own, so none sees another's type feedback, heap or patched globals. The
 * processes of a race start and warm up one after another. Then each takes one
 * sample a round while the others sleep, in an order that is reversed every
 * round. A figure is the median sample, and its spread the median distance from
 * that. The spread is within one process: V8 may compile the next one otherwise,
 * so repeat a run before trusting a small difference.
 *
 * **A sample** lasts about 40 ms. Workers are started and attached beforehand
 * and kept. Warming up takes some 50 calls of the same loop, short ones first,
 * then a sleep, then as many again. What is timed is thus an optimized function,
 * not code that was replaced on the stack. The workers of a sample start
 * together, the slower one's time counts, and the main thread sleeps. Every item
 * sent is checked for its value and place, every task for its result, and every
 * mutex by a plain counter.
 *
 * **Equal terms.** Rings and channels have 4,096 slots. Pools have two workers
 * and 256 tasks in flight. The JavaScript rings run the very same loops, and the
 * C ring their translation. Where there are several fair ways to use a library,
 * each is an entrant, and a target compares the best of hotloop's with the best
 * of the peer's:
 *
 * - An end that finds its ring full or empty idles for 1, 128 or 2,048 pauses of
 *   the processor, of about 25 ns each. Long idling keeps the ends off each
 *   other's cache lines, at a cost in latency that these races do not show.
 * - ringbuf.js gets typed arrays that are reused.
 * - multithreading runs one long `spawn` a worker, both blocking and with
 *   `await`, and unlocks with `dispose()`. Its channel has a heap large enough
 *   never to be compacted.
 * - piscina has fixed threads, its `FixedQueue` and no timing histograms, and
 *   sends each worker 1 or 128 tasks at a time. So does tinypool, with its own
 *   queue. comlink has no pool, so each call goes to the least busy worker.
 * - The C ring has padded indices, caches the other end's, and orders by release
 *   and acquire. It is built with `cc -O2`, and skipped if there is no `cc`.
 *
 * **Latency** runs from when an item is due, on a steady schedule, until the
 * consumer has it, so a stalled producer hides nothing. Both ends spin without
 * pausing. The clock is the CPU's counter, which all threads share; a reading
 * takes about 12 ns, which the figures include. A sample gives the p50 and p99 of
 * 1,000 items at 10,000 a second, or of 40,000 at a million. The p99 is mostly
 * the system's: compare it with the C ring's.
 *
 * **Allocation** is the growth of V8's heap during a sample, summed over the
 * threads that take part, after the same warm-up. The young generation is
 * emptied first and holds 128 MiB, and a sample in which V8 reports a collection
 * is taken again at half the size. Memory outside that heap, such as a message in
 * transit, is not seen. Under 0.1 bytes an operation counts as none, since the
 * smallest object takes 16. A control that makes one object a turn shows that
 * the scale works. Scalars include values that are no small integer to V8, and
 * go from one typed array into another, which by itself allocates nothing.
 *
 * @module
 */
import { setColorEnabled } from "@std/fmt/colors";
import { messageOf } from "../harness/remote.ts";
import { InputError } from "../input_error.ts";
import { print } from "../output.ts";
import { clearProgress } from "../progress.ts";
import { newResults } from "../report/results.ts";
import { describe } from "../report/wording.ts";
import { HELP, parseRequest } from "./arguments.ts";
import { judge, outcomeText, type Verdict, verdictsText } from "./report.ts";
import { type Outcome, runRace } from "./run_race.ts";

async function main(args: string[]): Promise<void> {
  const { races, rounds, json, help } = parseRequest(args);
  if (help) return void print(`${HELP}\n`);
  const show = (text: string) => {
    // Between races no entrant is running, so this leaves none behind.
    if (!json && !print(`${text}\n`)) Deno.exit(0);
  };
  const { date, machine } = await newResults();
  show(describe(machine));
  show("Medians. ± is the median distance of a sample from the median.");

  const outcomes: Outcome[] = [], targets: Verdict[] = [];
  for (const race of races) {
    const outcome = await runRace(race, rounds).finally(clearProgress);
    outcomes.push(outcome);
    targets.push(...race.targets.map((target) => judge(outcome, target)));
    show(`\n${outcomeText(outcome)}`);
  }
  if (targets.length > 0) show(`\n${verdictsText(targets)}`);
  if (!json) return;
  const head = { format: "hotloop-peers", version: 1, date, machine, rounds };
  const result = { ...head, races: outcomes, targets };
  print(`${JSON.stringify(result, null, 2)}\n`);
}

if (import.meta.main) {
  setColorEnabled(Deno.stdout.isTerminal());
  await main(Deno.args).catch((error) => {
    console.error(`error: ${messageOf(error)}`);
    Deno.exit(error instanceof InputError ? 2 : 1);
  });
}
