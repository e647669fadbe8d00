// Runs the programs in examples/ as they are, and checks the pages that show one.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { LIBRARY, runDeno, test } from "./testing.ts";

/** A block that starts with a file's name, and perhaps one with what it prints. */
const LISTING =
  /```ts ignore\n\/\/ examples\/(\S+)\n([^]*?)```(?:\n\n```text\n([^]*?)```)?/g;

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

/** The counts vary, but never fall. */
function checkLoop(printed: string): void {
  assertMatch(printed, /^(\d+ so far\n)*\d+ in all\n$/);
  const counts = printed.match(/\d+/g)!.map(Number);
  assertEquals(counts, counts.toSorted((a, b) => a - b));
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
  "loop.ts": checkLoop,
  "packets/main.ts": checkPackets,
  "sum.ts": "500000500000\n",
  "topics/atomics.ts": "200000\n",
  "topics/cancel.ts": "deploying\n",
  "topics/collections.ts": "4 4\n",
  "topics/element_types.ts": '{ symbol: "IBM", side: "buy", price: 99.5 }\n',
  "topics/locks.ts": "{ cash: 3000, bank: 2000 }\n",
  "topics/meters.ts": "40 samples, median 10 ms\n",
  "topics/rings.ts": "5000050000\n",
  "topics/signals.ts": "[ 41, 42 ]\n",
  "topics/tick.ts": "report 1\nreport 2\nreport 3\n",
  "topics/workers.ts": "832040\n[ 55, 6765, 75025 ]\n",
};

test("every program is run here, and listed in examples/README.md", () => {
  // The audio program needs a browser, so `test:ship` runs it.
  const programs = readdirSync(pathOf("examples"), { recursive: true })
    .map((path) => String(path).replaceAll("\\", "/"))
    .filter((path) =>
      /^(?!audio\/)(\w+|\w+\/main|topics\/\w+)\.ts$/.test(path)
    );
  assertEquals(programs.sort(), Object.keys(OUTPUTS));
  const index = read("examples/README.md");
  const rows = programs.map((name) => name.replace(/(?<=^topics\/).*/, ""));
  assertEquals(rows.filter((name) => !index.includes(`(${name})`)), []);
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

/** The program that each page shows. */
const SHOWN = new Map([
  ["README.md", "loop.ts"],
  ["docs/walkthrough.md", "feed.ts"],
  ["docs/channels.md", "sum.ts"],
]);
for (const name of Object.keys(OUTPUTS)) {
  const topic = name.match(/^topics\/(\w+)/)?.[1].replace("_", "-");
  if (topic !== undefined) SHOWN.set(`docs/${topic}.md`, name);
}

for (const [page, name] of SHOWN) {
  test(`${page} shows its program as it is in examples/`, () => {
    const listings = [...read(page).matchAll(LISTING)].map((m) => m.slice(1));
    const output = typeof OUTPUTS[name] === "string"
      ? OUTPUTS[name]
      : undefined;
    assertEquals<unknown>(listings, [[name, read(`examples/${name}`), output]]);
  });
}

test("the index of the API names every export", async () => {
  const index = read("docs/choosing.md");
  const names = Object.keys(await import(LIBRARY));
  assertEquals(names.filter((name) => !index.includes(`\`${name}\``)), []);
});

test("examples/sum.ts ends with the error if its worker throws", async () => {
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
