import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import { runArgs, runDeno, test } from "../_tools/testing.ts";

const CLI = fileURLToPath(new URL("cli.ts", import.meta.url));
const QUICK = ["--iterations=100", "--warmup=0", "--count=4"];

function demo(...args: string[]) {
  return runDeno("-A", CLI, ...args);
}

/** Starts a pipeline that reads a pipe. */
function piped(...args: string[]) {
  const child = new Deno.Command(Deno.execPath(), {
    args: runArgs("-A", "--quiet", CLI, "pipeline", "-", ...args),
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  return { child, input: child.stdin.getWriter() };
}

test("the command line saves a run, draws it and compares it", async () => {
  const folder = await Deno.makeTempDir();
  const [json, svg] = [`${folder}/run.json`, `${folder}/run.svg`];
  try {
    const saved = await demo("cancel", ...QUICK, "--json", "--svg", svg);
    assertEquals(saved.code, 0, saved.stderr);
    assertStringIncludes(await Deno.readTextFile(svg), "AtomicCanceler");
    await Deno.writeTextFile(json, saved.stdout);

    const compared = await demo("compare", json, json, "--svg", svg);
    assertMatch(compared.stdout, /AtomicCanceler .* ~ +1\.000 +4\+4\n/);
    assertStringIncludes(await Deno.readTextFile(svg), "old above new");
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

test("the command line answers bad input with one line and code 2", async () => {
  for (const args of [["--count", "x\ny"], ["--svg", `${CLI}/chart.svg`]]) {
    const { code, stdout, stderr } = await demo(...args);
    assertEquals([code, stdout], [2, ""]);
    assertMatch(stderr, /^error: .*\n$/);
  }
});

test("pipeline reads a pipe, and prints only JSON off a terminal", async () => {
  const { child, input } = piped("--match", "-1", "--json");
  await input.write(new TextEncoder().encode("1\n-1\nx-1"));
  await input.close();
  const { code, stdout, stderr } = await child.output();
  const { lines, bytes, matches } = JSON.parse(
    new TextDecoder().decode(stdout),
  );
  assertEquals([code, stderr.length], [0, 0]);
  assertEquals([lines, bytes, matches], [2, 8, 2]);
});

// Windows cannot send Ctrl-C to one process.
if (Deno.build.os !== "windows") {
  test("Ctrl-C stops a pipeline that waits for input, with code 130", async () => {
    const { child, input } = piped();
    // More than a pipe holds: once it is written, the child is reading.
    await input.write(new Uint8Array(2 ** 21));
    child.kill("SIGINT");
    const { code, stderr } = await child.output();
    await input.close();
    assertEquals([code, new TextDecoder().decode(stderr)], [
      130,
      "Interrupted\n",
    ]);
  });
}
