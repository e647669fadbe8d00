import { dim } from "@std/fmt/colors";
import type { AtomicCanceler } from "../cancel/mod.ts";
import { HELP, type Request } from "./arguments.ts";
import { SUITES } from "./commands.ts";
import { measure, type Plan } from "./harness/measure.ts";
import { fileError } from "./input_error.ts";
import { type Job, pipeline, pipelineText } from "./pipeline/pipeline.ts";
import { clearProgress, showProgress } from "./progress.ts";
import { differenceChart, resultsChart } from "./report/chart.ts";
import { difference } from "./report/difference.ts";
import { differenceText } from "./report/difference_text.ts";
import { readResults } from "./report/read_results.ts";
import { newResults } from "./report/results.ts";
import { comparisonText, LEGEND } from "./report/table.ts";
import { describe } from "./report/wording.ts";

/** Prints a paragraph as soon as it is known, unless JSON is wanted. */
type Say = (text: string) => void;

/** A command's result, for `--json` and `--svg`. */
interface Outcome {
  data: object;
  chart: string;
}

async function runSuites(
  names: string[],
  plan: Plan,
  say: Say,
): Promise<Outcome> {
  const results = await newResults();
  say(describe(results.machine));
  for (const name of names) {
    const [, load] = SUITES[name]!;
    const { url, comparisons } = (await load()).default;
    for (const comparison of comparisons) {
      const measured = await measure(url, comparison, plan, showProgress);
      results.comparisons.push(measured);
      say(comparisonText(measured));
    }
  }
  say(dim(LEGEND));
  return { data: results, chart: resultsChart(results) };
}

async function runPipeline(
  job: Job,
  cancel: AtomicCanceler,
  say: Say,
): Promise<Outcome> {
  const { counts, comparison } = await pipeline(job, cancel, showProgress);
  const results = { ...await newResults(), comparisons: [comparison] };
  say(pipelineText(counts, comparison));
  if (counts.bytes > 0) say(`${comparisonText(comparison)}\n${dim(LEGEND)}`);
  return {
    data: { ...results, file: job.file, match: job.match, ...counts },
    chart: resultsChart(results),
  };
}

async function runCompare(files: string[], say: Say): Promise<Outcome> {
  const before = await readResults(files[0]!);
  const data = difference(before, await readResults(files[1]!));
  say(differenceText(data));
  return { data, chart: differenceChart(data) };
}

/** Finds a bad path before a long run rather than after, and changes nothing. */
async function checkWritable(path: string): Promise<void> {
  try {
    (await Deno.open(path, { write: true, createNew: true })).close();
    await Deno.remove(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    if ((await Deno.stat(path)).isDirectory) {
      throw new Deno.errors.IsADirectory();
    }
  }
}

/** Does what the command line asks for, and prints the result. */
export async function perform(
  request: Request,
  cancel: AtomicCanceler,
): Promise<void> {
  if (request.command === "help") return console.log(HELP);
  const { json, svg } = request;
  const cannotWrite = (error: unknown) =>
    Promise.reject(fileError("write", svg!, error));
  let gap = "";
  const say: Say = (text) => {
    clearProgress();
    if (!json) console.log(gap + text);
    gap = "\n";
  };

  if (svg) await checkWritable(svg).catch(cannotWrite);
  const { data, chart } =
    await (request.command === "suites"
      ? runSuites(request.names, request, say)
      : request.command === "pipeline"
      ? runPipeline(request, cancel, say)
      : runCompare(request.files, say));
  if (json) console.log(JSON.stringify(data, null, 2));
  if (svg) await Deno.writeTextFile(svg, chart).catch(cannotWrite);
}
