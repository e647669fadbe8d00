import { Scratch } from "../../_tools/ship/scratch.ts";
import { messageOf } from "../harness/remote.ts";
import { showProgress } from "../progress.ts";
import { median } from "../report/statistics.ts";
import type { Metric } from "./entrant.ts";
import { EntrantProcess } from "./entrant_process.ts";
import { prepareNode } from "./node_folder.ts";
import type { Entrant, Race } from "./races.ts";

/** What was measured of one entrant. */
export interface Finisher {
  name: string;
  team: string;
  usage?: string;
  /** Why there are no figures. */
  skipped?: string;
  /** The samples are in the order taken. */
  figures: Partial<Record<Metric, { median: number; samples: number[] }>>;
}

/** What was measured of one race. */
export interface Outcome {
  name: string;
  note: string;
  metrics: Metric[];
  entrants: Finisher[];
}

/** Allocation hardly varies, and has many entrants. */
const MAX_WEIGHINGS = 3;

async function inTurns(
  { name, metrics, onNode }: Race,
  entrants: [Entrant, Finisher][],
  rounds: number,
): Promise<void> {
  const running: [EntrantProcess, Finisher][] = [];
  using scratch = onNode ? new Scratch() : undefined;
  const nodeProgram = scratch && await prepareNode(scratch);
  let current = "";
  try {
    for (const [{ setup }, finisher] of entrants) {
      showProgress(`${name}: warming up ${current = finisher.name}`);
      const process = new EntrantProcess(setup, metrics[0], nodeProgram);
      running.push([process, finisher]);
      await process.ready();
    }
    for (let round = 1; round <= rounds; round++) {
      showProgress(`${name}: round ${round} of ${rounds}`);
      for (const [process, { name, figures }] of running) {
        current = name;
        const sample = await process.sample();
        for (const metric of metrics) {
          const samples = [...figures[metric]?.samples ?? [], sample[metric]!];
          figures[metric] = { median: median(samples), samples };
        }
      }
      running.reverse();
    }
  } catch (cause) {
    throw new Error(`${name}, ${current}: ${messageOf(cause)}`, { cause });
  } finally {
    for (const [process] of running) process.close();
  }
}

/** Takes `rounds` samples of each entrant that can run here. */
export async function runRace(race: Race, rounds: number): Promise<Outcome> {
  const { name, note, metrics } = race;
  const all = race.entrants.map((entrant): [Entrant, Finisher] => {
    const { team, usage } = entrant;
    const name = usage ? `${team}, ${usage}` : team;
    const skipped = race.skip?.() ?? entrant.skip?.();
    return [entrant, { name, team, usage, skipped, figures: {} }];
  });
  const able = all.filter(([, { skipped }]) => skipped === undefined);
  if (metrics[0] !== "bytes") await inTurns(race, able, rounds);
  else {
    // Turns would gain nothing, and keep many large heaps alive at once.
    for (const each of able) {
      await inTurns(race, [each], Math.min(rounds, MAX_WEIGHINGS));
    }
  }
  return { name, note, metrics, entrants: all.map(([, finisher]) => finisher) };
}
