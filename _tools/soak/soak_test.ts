import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { fileURLToPath } from "node:url";
import { moduleUrl, runArgs, runDeno, test } from "../testing.ts";
import { fromText, itemOf, Ledger, settle, toText } from "./ledger.ts";
import { judgeMemory } from "./memory.ts";
import { pauseLengths, runWithPauses } from "./pauses.ts";
import { CLONEABLE, FIXED, type Form, NESTED } from "./workloads/_forms.ts";

const CLI = fileURLToPath(new URL("cli.ts", import.meta.url));
const FLAGS = ["-A", "--v8-flags=--expose-gc"];

/** Soaks one real workload, on a library that `sabotage` broke in all threads. */
function soakBroken(name: string, sabotage: string, stallTimeout = 50_000) {
  const workloads = moduleUrl(`
    import all from "${import.meta.resolve("./workloads/mod.ts")}";
    ${sabotage};
    export default all.filter(({ name }) => name === "${name}");`);
  const plan = { workloads, duration: 50_000, stallTimeout };
  return runDeno(
    ...FLAGS,
    moduleUrl(`
      import { soak } from "${import.meta.resolve("./soak.ts")}";
      Deno.exit(await soak(${JSON.stringify(plan)}));`),
  );
}

test("soak: it stops and continues its child, and gives that one's exit code", async () => {
  if (Deno.build.os === "windows") return;
  const child = moduleUrl(`
    Deno.addSignalListener("SIGCONT", () => Deno.exit(7));
    setTimeout(() => {}, 50_000);`);
  const { code, pauses } = await runWithPauses(runArgs(child));
  assertEquals([code, pauses.length > 0], [7, true]);
});

test("soak: some pauses outlast the library's limits for a dead thread", () => {
  const next = pauseLengths();
  const long = [100, 8000, 8100, 16_000, 45_000, 45_100, 45_200].map(next)
    .map((length) => length > 50 ? length : 0);
  assertEquals(long, [0, 1200, 0, 1200, 11_000, 1200, 0]);
});

test("soak: a value that is mixed from two items shows in every form", () => {
  for (const form of [FIXED, NESTED, CLONEABLE] as Form<object>[]) {
    assertEquals(form.from(form.to(8)), 8);
    assertThrows(() => form.from({ ...form.to(8), item: 9 }), Error, "torn");
  }
});

test("soak: a bad flag gets one line and exit code 2", async () => {
  const bad = ["--seconds=0", "--seconds=NaN", "--seconds", "--fast", "10"];
  await Promise.all([...bad, "--seconds -1"].map(async (args) => {
    const { code, stdout, stderr } = await runDeno(
      "-A",
      CLI,
      ...args.split(" "),
    );
    assertEquals([code, stdout], [2, ""]);
    assertMatch(stderr, /^.+\n$/);
  }));
});

test("soak: it catches a channel that drops an item", async () => {
  const { code, stderr } = await soakBroken(
    "Channel of 1",
    "library.Channel.prototype.trySend = () => true",
  );
  assertEquals(code, 1);
  assertMatch(stderr, /FAILED: Channel of 1: lost: \d+ went in, \d+ came out/);
});

test("soak: its watchdog names the threads that missed a wake-up", async () => {
  const { code, stderr } = await soakBroken(
    "Notify",
    "library.Notify.prototype.notify = () => true",
    100,
  );
  assertEquals(code, 1);
  assertMatch(stderr, /FAILED: Notify: stuck for 100ms: thread 0, thread 1/);
});

test("soak: the books show doubled, reordered, altered and torn items", () => {
  const books = (given: number[], ...takers: number[][]) => () => {
    const giver = new Ledger();
    for (const sequence of given) giver.give(itemOf(1, sequence));
    settle([
      giver,
      ...takers.map((taken) => {
        const taker = new Ledger();
        for (const sequence of taken) taker.take(itemOf(1, sequence));
        return taker;
      }),
    ]);
  };
  books([0, 1, 2], [0, 2], [1])();
  assertThrows(books([0, 1], [0, 1], [1]), Error, "doubled");
  assertThrows(books([0, 1], [1, 0]), Error, "out of order");
  assertThrows(books([0, 1, 2, 3], [1, 2], [1, 2]), Error, "altered");
  const torn = toText(1).slice(0, 6) + toText(2).slice(6);
  assertThrows(() => fromText(torn), Error, "torn");
});

test("soak: memory may grow in the warm-up, and not after it", () => {
  const flat = [1, 50, 100, 101, 100, 300, 101, 100].map((n) => n * 2 ** 20);
  const rising = flat.map((_, lap) => lap * 2 ** 25);
  const judge = (heap: number[], resident: number[]) =>
    judgeMemory(heap.map((heap, i) => ({ heap, resident: resident[i] })));
  assertMatch(judge(flat, flat), /flat/);
  assertThrows(() => judge(rising, flat), Error, "memory grew");
  assertThrows(() => judge(flat, rising), Error, "memory grew");
});
