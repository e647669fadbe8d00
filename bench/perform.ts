import { dim } from "@std/fmt/colors";
import type { AtomicCanceler } from "../cancel/mod.ts";
import { HELP, type Request } from "./arguments.ts";
import {
  checkChartFile,
  type File,
  STDIN,
  STDOUT,
  writeChart,
} from "./chart_file.ts";
import { SUITES } from "./commands.ts";
import { measure, type Plan } from "./harness/measure.ts";
import { print, widthOf } from "./output.ts";
import { type Job, pipeline, pipelineText } from "./pipeline/pipeline.ts";
import { printableJson } from "./printable.ts";
import { clearProgress, complain, showProgress } from "./progress.ts";
import { differenceChart, resultsChart } from "./report/chart.ts";
import { difference } from "./report/difference.ts";
import { differenceText } from "./report/difference_text.ts";
import { fit } from "./report/layout.ts";
import { readResults } from "./report/read_results.ts";
import { newResults } from "./report/results.ts";
import { comparisonText, LEGEND } from "./report/table.ts";
import { describe } from "./report/wording.ts";

/** Prints a paragraph as soon as it is known, unless JSON or SVG is wanted. */
type Say = (text: string) => void;

/** Ends a run whose output nobody reads any more. */
class OutputClosed extends Error {}

/** The terminal's present width. */
function width(): number {
  return widthOf(Deno.stdout);
}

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
      say(comparisonText(measured, width()));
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
  const { counts, comparison } = await pipeline(
    job,
    cancel,
    showProgress,
    complain,
  );
  const results = { ...await newResults(), comparisons: [comparison] };
  say(pipelineText(counts, comparison));
  if (counts.bytes > 0) {
    say(`${comparisonText(comparison, width())}\n${dim(LEGEND)}`);
  }
  return {
    data: { ...results, file: job.file, match: job.match, ...counts },
    chart: resultsChart(results),
  };
}

async function runCompare(files: string[], say: Say): Promise<Outcome> {
  const before = await readResults(files[0]!);
  const data = difference(before, await readResults(files[1]!));
  say(differenceText(data, width()));
  return { data, chart: differenceChart(data) };
}

/** The files that the chart must not replace. */
function filesToKeep(request: Request): File[] {
  const saved = request.json ? [STDOUT] : [];
  if (request.command === "compare") return [...request.files, ...saved];
  if (request.command !== "pipeline") return saved;
  return [request.file === "-" ? STDIN : request.file, ...saved];
}

/** Does what the command line asks for, and prints the result. */
export async function perform(
  request: Request,
  cancel: AtomicCanceler,
): Promise<void> {
  if (request.command === "help") return void print(`${fit(HELP, width())}\n`);
  const { json, svg } = request, chartFile = svg === "-" ? undefined : svg;
  let gap = "";
  const say: Say = (text) => {
    clearProgress();
    if (json || svg === "-") return;
    const isRead = print(`${gap}${fit(text, width())}\n`);
    // A chart's file is still worth finishing the run for.
    if (!isRead && !chartFile) throw new OutputClosed();
    gap = "\n";
  };

  if (chartFile) checkChartFile(chartFile, filesToKeep(request));
  try {
    const { data, chart } = await (request.command === "suites"
      ? runSuites(request.names, request, say)
      : request.command === "pipeline"
      ? runPipeline(request, cancel, say)
      : runCompare(request.files, say));
    if (json) {
      print(`${printableJson(data)}\n`);
    }
    if (svg === "-") {
      print(chart);
    }
    if (chartFile) {
      await writeChart(chartFile, chart);
    }
  } catch (error) {
    if (!(error instanceof OutputClosed)) throw error;
  }
}
