/**
 * The saved format. Keys may be added within a version; a change to what a key
 * means needs a new one, and every earlier version must still open.
 *
 * @module
 */
import { median } from "./statistics.ts";

export const FORMAT = "hotloop-results";
export const VERSION = 1;

/** Where a run took place. */
export interface Machine {
  cpu: string;
  cores: number;
  os: string;
  arch: string;
  deno: string;
  v8: string;
}

/** What was measured of one case. */
export interface Sampled {
  name: string;
  /** Another case, for a second ratio. */
  against?: string | undefined;
  /** Why there are no samples. */
  skipped?: string | undefined;
  /** Operations in each sample. */
  operations: number;
  /** Nanoseconds an operation, in the order taken. */
  samples: number[];
  /** The median bytes of heap that an operation allocated, if that is known. */
  bytesPerOp?: number | undefined;
}

/** A case with what follows from its samples. */
export interface Row extends Sampled {
  /** The median sample. */
  nsPerOp?: number | undefined;
  /** The baseline's median over this one's. Below 1 it is a loss. */
  speedup?: number | undefined;
  /** The same for the case named by `against`. */
  speedupAgainst?: number | undefined;
}

/** One comparison. Its first case is the baseline. */
export interface Measured {
  name: string;
  note: string;
  cases: Row[];
}

/** What `--json` prints. */
export interface Results {
  format: typeof FORMAT;
  version: number;
  date: string;
  machine: Machine;
  comparisons: Measured[];
}

/** Six digits are more than any sample is good for. */
function rounded(value: number): number {
  return Number(value.toPrecision(6));
}

/** Works out the medians and ratios of a comparison. */
export function summarize(
  { name, note }: { name: string; note: string },
  sampled: Sampled[],
): Measured {
  const cases: Row[] = sampled.map((row) => {
    // A clock too coarse for a tiny trial reads 0, which has no ratio.
    const samples = row.samples.map((ns) => rounded(Math.max(ns, 0.001)));
    const nsPerOp = samples.length > 0 ? rounded(median(samples)) : undefined;
    const bytesPerOp = row.bytesPerOp && rounded(row.bytesPerOp);
    return { ...row, samples, nsPerOp, bytesPerOp };
  });
  const ratio = (row: Row, other?: Row) =>
    row.nsPerOp && other?.nsPerOp && rounded(other.nsPerOp / row.nsPerOp);
  for (const row of cases) {
    row.speedup = ratio(row, cases[0]);
    row.speedupAgainst = ratio(row, cases.find((c) => c.name === row.against));
  }
  return { name, note, cases };
}

async function cpuModel(): Promise<string> {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "cpus" });
  const cpus = state === "granted" ? (await import("node:os")).cpus() : [];
  return cpus[0]?.model.trim() || "unknown CPU";
}

/** The results of a run on this machine, with no comparisons yet. */
export async function newResults(): Promise<Results> {
  const { os, arch } = Deno.build, { deno, v8 } = Deno.version;
  const cores = navigator.hardwareConcurrency;
  return {
    format: FORMAT,
    version: VERSION,
    date: new Date().toISOString(),
    machine: { cpu: await cpuModel(), cores, os, arch, deno, v8 },
    comparisons: [],
  };
}
