// What the command line does to the terminal, to files and to pipes.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { fileURLToPath } from "node:url";
import { runArgs, runDeno, test } from "./testing.ts";

const CLI = fileURLToPath(new URL("../bench/cli.ts", import.meta.url));
const SAVED = new URL("../bench/testdata/results_v1.json", import.meta.url);
const QUICK = ["--iterations=100", "--warmup=0", "--count=4"];

function demo(...args: string[]) {
  return runDeno("-A", CLI, ...args);
}

function start(...args: string[]): Deno.ChildProcess {
  return new Deno.Command(Deno.execPath(), {
    args: runArgs("-A", "--quiet", CLI, ...args),
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** A temporary folder with `run.json`, a saved result that `edit` has changed. */
function folderWithRun(edit = (text: string) => text) {
  const folder = Deno.makeTempDirSync(), run = `${folder}/run.json`;
  Deno.writeTextFileSync(run, edit(Deno.readTextFileSync(SAVED)));
  const remove = () => Deno.removeSync(folder, { recursive: true });
  return { folder, run, [Symbol.dispose]: remove };
}

test("text from a file stays text: in tables, JSON, a chart and errors", async () => {
  const raw = "\x1b[2J\x9b\x7f\u202e\u2028\ud800\r\n<a>";
  const escaped = JSON.stringify(raw).slice(1, -1);
  using files = folderWithRun((text) =>
    text.replace(/"(name|cpu|os|arch|deno|date)": "/g, `$&${escaped}`)
  );
  const { run, folder } = files, broken = `${folder}/\x9b.json`;
  await Deno.writeTextFile(broken, `{"a": ${raw.slice(0, 7)}}`);
  const [tables, json, chart, error] = await Promise.all([
    demo("compare", run, run),
    demo("compare", run, run, "--json"),
    demo("compare", run, run, "--svg", "-"),
    demo("compare", run, broken),
  ]);
  for (const { stdout, stderr } of [tables, json, chart, error]) {
    assertEquals((stdout + stderr).match(/[^\n -~±≥]/g), null);
    assertStringIncludes(stdout + stderr, "\\u001b[2J\\u009b");
  }
  assertEquals(JSON.parse(json.stdout).comparisons[0].name, `${raw}cancel`);
  assertMatch(chart.stdout, /^<svg [^]*<\/svg>\n$/);
  assert(!chart.stdout.includes("<a>"));
});

test("--svg refuses an input by any of its names", async () => {
  using files = folderWithRun();
  const { run, folder } = files, before = await Deno.readTextFile(run);
  await Deno.link(run, `${folder}/hard`);
  const lines = [
    ["pipeline", run, "--svg", `${folder}/./run.json`],
    ["compare", fileURLToPath(SAVED), run, "--svg", `${folder}/hard`],
  ];
  // On Windows a symbolic link needs a privilege.
  if (Deno.build.os !== "windows") {
    await Deno.symlink(run, `${folder}/soft`);
    lines.push([
      "compare",
      `${folder}/soft`,
      fileURLToPath(SAVED),
      "--svg",
      run,
    ]);
  }
  for (const exit of await Promise.all(lines.map((args) => demo(...args)))) {
    assertEquals([exit.code, exit.stdout], [2, ""]);
    assertStringIncludes(exit.stderr, "--svg would overwrite the input");
  }
  assertEquals(await Deno.readTextFile(run), before);
});

// This needs a POSIX shell.
if (Deno.build.os !== "windows") {
  test("--svg refuses the file on standard input, or that takes the JSON", async () => {
    using files = folderWithRun();
    const { run } = files, before = await Deno.readTextFile(run);
    const args = runArgs("-A", CLI, "pipeline", "-", "--json", "--svg", run);
    for (const [stream, arrow] of [["input", "<"], ["output", ">>"]]) {
      const { code, stderr } = await new Deno.Command("sh", {
        args: ["-c", `"$@" ${arrow} "$0"`, run, Deno.execPath(), ...args],
      }).output();
      assertEquals(code, 2);
      assertStringIncludes(
        new TextDecoder().decode(stderr),
        `standard ${stream}`,
      );
    }
    assertEquals(await Deno.readTextFile(run), before);
  });
}

test("a closed output ends the run, unless a chart is still to be saved", async () => {
  using files = folderWithRun();
  const svg = `${files.folder}/run.svg`;
  // The first would take hours.
  const lines = [["all", "--count=1000"], ["cancel", ...QUICK, "--svg", svg]];
  await Promise.all(lines.map(async (args) => {
    const child = start(...args);
    await child.stdout.cancel();
    const complaints = await new Response(child.stderr).text();
    assertEquals([(await child.status).code, complaints], [0, ""]);
  }));
  assertStringIncludes(await Deno.readTextFile(svg), "AtomicCanceler");
});

test("a closed output ends bench:peers", async () => {
  const main = fileURLToPath(
    new URL("../bench/peers/main.ts", import.meta.url),
  );
  // This race loads no peer, and would outlast the test's deadline.
  const child = new Deno.Command(Deno.execPath(), {
    args: runArgs("-A", "--quiet", main, "types", "--rounds=1000"),
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(20_000),
  }).spawn();
  await child.stdout.cancel();
  const complaints = await new Response(child.stderr).text();
  assertEquals([(await child.status).code, complaints], [0, ""]);
});
