// Runs the programs in examples/ as they are, and checks the pages that show one.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { LIBRARY, runDeno, test } from "./testing.ts";

/** A block that starts with a file's name, and then one with what it prints. */
const LISTING =
  /```ts ignore\n\/\/ (\w+\.ts)\n([^]*?)```\n\n```text\n([^]*?)```/g;

function pathOf(file: string): string {
  return fileURLToPath(new URL(`../${file}`, import.meta.url));
}

function read(file: string): string {
  return Deno.readTextFileSync(pathOf(file));
}

/** The figures vary, but every packet is accounted for. */
function checkPackets(printed: string): void {
  const reports = printed.trimEnd().split("\n"), last = reports.pop()!;
  assertMatch(last, /^\d+ handled, \d+ dropped, \d+ seen missing$/);
  const [handled, dropped, missing] = last.match(/\d+/g)!.map(Number);
  assertEquals(handled + dropped, 100_000);
  // No later packet reveals those dropped at the very end.
  assert(handled > 0 && missing <= dropped, last);
  let reported = 0;
  for (const report of reports) {
    const [count, p50, p99, p999] = report.match(/(?<=^| )[\d.]+/g)!.map(
      Number,
    );
    assert(p50 <= p99 && p99 <= p999, report);
    reported += count;
  }
  assertEquals(reported, handled);
}

/** What each program prints, or a check of it. */
const OUTPUTS: Record<string, string | typeof checkPackets> = {
  "cache.ts": "10000 pages, such as <h1>page 1</h1>\n20 rendered\n",
  "feed.ts": "{ trades: 1000000, volume: 2500000 }\nend of day\n",
  "frames.ts": "brightness 3540\n4 blocks free\n",
  "images/main.ts": Array.from(
    { length: 12 },
    (_, i) => `image ${i}: 240×135, grey ${i * 10}\n`,
  ).join(""),
  "logs.ts": "49500 INFO, 500 ERROR\n",
  "packets/main.ts": checkPackets,
  "sum.ts": "500000500000\n",
};

test("every program is run here, and listed in examples/README.md", () => {
  // The audio program needs a browser, so `test:ship` runs it.
  const programs = readdirSync(pathOf("examples"), { recursive: true })
    .map((path) => String(path).replaceAll("\\", "/"))
    .filter((path) => /^(?!audio\/)(\w+|\w+\/main)\.ts$/.test(path));
  assertEquals(programs.sort(), Object.keys(OUTPUTS));
  const index = read("examples/README.md");
  assertEquals(programs.filter((name) => !index.includes(`(${name})`)), []);
});

for (const [name, output] of Object.entries(OUTPUTS)) {
  test(`examples/${name} prints what it should`, async () => {
    const { code, stdout, stderr } = await runDeno(
      "--allow-read",
      pathOf(`examples/${name}`),
    );
    assertEquals([code, stderr], [0, ""], stderr);
    if (typeof output === "string") assertEquals(stdout, output);
    else output(stdout);
  });
}

for (const page of ["README.md", "docs/walkthrough.md"]) {
  test(`${page} shows its program as it is in examples/`, () => {
    const listings = [...read(page).matchAll(LISTING)];
    assert(listings.length > 0, `${page} has no program`);
    for (const [, name, source, output] of listings) {
      assertEquals([source, output], [read(`examples/${name}`), OUTPUTS[name]]);
    }
  });
}

test("the README's program ends with the error if its worker throws", async () => {
  const file = await Deno.makeTempFile({ suffix: ".ts" });
  await Deno.writeTextFile(
    file,
    read("examples/sum.ts").replace("@hotloop/hotloop", LIBRARY)
      .replace("total += n;", 'throw new Error("boom");'),
  );
  const { code, stderr } = await runDeno("--allow-read", file)
    .finally(() => Deno.remove(file));
  assertEquals([code, stderr.match(/Error: boom/g)?.length], [1, 1]);
});
