// The tasks as a user runs them: through `deno task`, from another folder.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath, pathToFileURL } from "node:url";
import { test } from "./testing.ts";

const CONFIG = fileURLToPath(new URL("../deno.json", import.meta.url));
const SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

function task(folder: string, ...args: string[]): Deno.ChildProcess {
  return new Deno.Command(Deno.execPath(), {
    args: ["task", "--quiet", `--config=${CONFIG}`, ...args],
    cwd: fileURLToPath(new URL(folder, import.meta.url)),
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

async function printedBy(folder: string, ...args: string[]): Promise<string> {
  const child = task(folder, ...args);
  await child.stdin.close();
  const { code, stdout, stderr } = await child.output();
  assertEquals(code, 0, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

test("a program's paths are from the user's folder", async () => {
  const args = ["demo", "--", "compare", "results_v1.json", "results_v1.json"];
  assertStringIncludes(await printedBy("../bench/testdata", ...args), "old: ");
});

test("a filter is no path, even if a folder has its name", async () => {
  const args = ["bench", "--no-check", "bench/cancel_bench.ts"];
  const printed = await printedBy("..", ...args, "--", "--filter", "cancel");
  assertMatch(printed, /^\| cancel\/AtomicCanceler +\| +\d/m);
  assertEquals(printed.match(/\w+_bench\.ts/g), ["cancel_bench.ts"]);
});

test("a test's path is from the user's folder", async () => {
  const printed = await printedBy("../_internal", "test", "heap_test.ts");
  assertMatch(printed, /ok \| [1-9]\d* passed/);
});

test("a test's flags keep their words, and take paths from the user's folder", async () => {
  const folder = await Deno.makeTempDir();
  try {
    await Deno.mkdir(`${folder}/dot`);
    await Deno.writeTextFile(
      `${folder}/a_test.ts`,
      'Deno.test("a", () => {});',
    );
    await Deno.writeTextFile(`${folder}/b_test.ts`, "throw new Error();");
    const printed = await printedBy(
      pathToFileURL(folder).href,
      ...["test", ".", "--reporter", "dot", "--ignore=b_test.ts"],
      ...["--junit-path", "report.xml"],
    );
    assertMatch(printed, /ok \| 1 passed/);
    assertMatch(await Deno.readTextFile(`${folder}/report.xml`), /tests="1"/);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

test("a tool takes --help after --", async () => {
  assertStringIncludes(
    await printedBy(".", "soak", "--", "--help"),
    "--steady",
  );
});

// Windows cannot send a signal to one process.
for (const signal of Deno.build.os === "windows" ? [] : SIGNALS) {
  test(`${signal} ends the command that a task runs`, async () => {
    const child = task(".", "demo", "pipeline", "-");
    const input = child.stdin.getWriter();
    // More than a pipe holds: once it is written, the command is reading.
    await input.write(new Uint8Array(2 ** 21));
    child.kill(signal);
    // The output ends only when no process has it open any more.
    const { success, stdout } = await child.output();
    assertEquals([success, stdout.length], [false, 0]);
    await input.close();
  });
}
