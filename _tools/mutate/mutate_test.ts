import { assert, assertEquals, assertThrows } from "@std/assert";
import { fileURLToPath } from "node:url";
import { test } from "../testing.ts";
import { Copy, readProject } from "./copy.ts";
import { parseReasons, report } from "./report.ts";
import { Run } from "./run.ts";
import { State } from "./state.ts";
import * as probes from "./switch.ts";
import { applied, withSwitches } from "./variant.ts";
import { variantsOf } from "./variants_of.ts";

const LOCK = `
function tryLock(words) {
  return Atomics.compareExchange(words, 0, 0, 1) === 0;
}
function lock(words, point) {
  if (tryLock(words)) return true;
  point.arm();
  return tryLock(words);
}
function unlock(words, point) {
  Atomics.store(words, 0, 0);
  const bits = Atomics.exchange(words, 1, 0);
  if (bits !== 0) point.wake(bits & -bits);
}
function clamp(n) {
  return n < 0 ? 0 : n;
}`;

function variantsIn(source: string) {
  return variantsOf(new Map([["sync/a.ts", source]]));
}

test("mutate: every kind of change is made, and only in code that synchronizes", () => {
  assertEquals(
    variantsIn(LOCK).map(({ key }) => key.slice("sync/a.ts ".length)),
    [
      "tryLock compare: Atomics.compareExchange(words, 0, 0, 1) === 0 → !==",
      "tryLock split: Atomics.compareExchange(words, 0, 0, 1)",
      "lock check: if (tryLock(words))",
      "lock arm: point.arm()",
      "lock check: return tryLock(words)",
      "unlock swap: Atomics.store(words, 0, 0); ⇄ const bits = Atomics.exchange(words, 1, 0);",
      "unlock plain: Atomics.store(words, 0, 0)",
      "unlock split: Atomics.exchange(words, 1, 0)",
      "unlock compare: bits !== 0 → ===",
      "unlock compare: bits !== 0 → >",
      "unlock wake: point.wake(bits & -bits)",
    ],
  );
});

/** All that `source` can be seen to do, from a free and from a held lock. */
function trace(source: string, on = 0): string {
  const events: unknown[] = [];
  const recorder = (target: object) =>
    new Proxy({}, {
      get: (_, name) => (...args: unknown[]) => {
        events.push(name);
        return Reflect.get(target, name)?.(...args);
      },
    });
  const isOn = (id: number) => id === on;
  const switches = { ...probes, isOn, reach: isOn };
  const body = `${source}; return [lock(words, point), unlock(words, point)]`;
  const program = new Function("Atomics", "switches", "words", "point", body);
  for (const words of [Int32Array.of(0, 0), Int32Array.of(1, -(2 ** 31))]) {
    events.push(
      program(recorder(Atomics), switches, words, recorder({})),
      words,
    );
  }
  return events.join();
}

test("mutate: a switch makes its own change and no other", () => {
  const variants = variantsIn(LOCK);
  const switched = withSwitches(LOCK, variants);
  assertEquals(trace(switched), trace(LOCK));
  for (const variant of variants) {
    assertEquals(trace(switched, variant.id), trace(applied(LOCK, variant)));
    assert(trace(switched, variant.id) !== trace(LOCK), variant.key);
  }
});

test("mutate: keys outlive moved lines, and an edit outdates only its function", () => {
  const before = variantsIn(LOCK);
  const edited = LOCK.replace("point.arm();", "point.arm();\n  clamp(1);")
    .replace("  const bits", "  // A comment.\n  const bits");
  const after = variantsIn(`\n\n${edited}`);
  assertEquals(after.map(({ key }) => key), before.map(({ key }) => key));
  assertEquals(
    after.map(({ version }, i) => version !== before[i]!.version),
    after.map(({ owner }) => owner === "lock"),
  );
});

test("mutate: the report counts survivors with a reason, and lists stale reasons", () => {
  const variants = variantsIn(LOCK).slice(0, 6);
  const [caught, equivalent, harmless, bare, notRun] = variants;
  const reasons = parseReasons(
    `# A comment\n${equivalent!.key}\n  equivalent: the\n  same\n\n` +
      `${harmless!.key}\n${caught!.key}\ngone\n  harmless: slower\n`,
  );
  const { text, isClean } = report(variants, (variant) => {
    if (variant === notRun) return undefined;
    const survives = [equivalent, harmless, bare].includes(variant);
    const by = { file: "a_test.ts", name: "a", hung: false };
    return {
      version: 0,
      at: 0,
      budget: 0,
      passed: [],
      caught: survives ? undefined : by,
    };
  }, reasons);
  assertEquals(isClean, false);
  assert(text.includes(`${equivalent!.key}\n  equivalent: the same\n`), text);
  assert(
    text.includes(`without a reason:\n${bare!.key}\n  at sync/a.ts:7\n\n`),
  );
  assert(text.includes(`caught or gone:\n${caught!.key}\ngone\n\n`), text);
  assert(/^all +5 +2 +1 +40.0% +50.0%$/m.test(text), text);
  assert(text.includes("5 of 6 variants were run"), text);
  assertThrows(() => parseReasons("key\n  why"), Error, "must start with");
});

const COUNT = `
export function countTo(words: Int32Array, end: number): void {
  while (Atomics.add(words, 0, 1) < end);
}
export function drain(words: Int32Array): void {
  for (;;) if (Atomics.sub(words, 0, 1)) return;
}`;

const COUNT_TEST = `
import { countTo, drain } from "./a.ts";
Deno.test("counts", () => {
  const words = new Int32Array(1);
  countTo(words, 2);
  if (words[0] !== 3) throw new Error("miscounted");
});
Deno.test("drains", () => drain(Int32Array.of(1)));`;

test("mutate: a run catches a failure and a hang, keeps survivors, and resumes", async () => {
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const files = readProject(root, "_tools/mutate")
    .set("sync/a.ts", COUNT).set("sync/a_test.ts", COUNT_TEST);
  const variants = variantsIn(COUNT).slice(0, 3);
  const folder = await Deno.makeTempDir();
  async function verdicts(): Promise<string[]> {
    const copy = new Copy(`${folder}/copy`, files, variants);
    const state = new State(folder, variants);
    using run = new Run({ files, variants, copy, state });
    const lines = await Array.fromAsync(run.steps(variants, 1000));
    return lines.map((line) => line.split(":")[0]!);
  }
  try {
    assertEquals(await verdicts(), [
      "surveyed sync/a_test.ts",
      "caught sync/a.ts countTo compare",
      "survived sync/a.ts countTo split",
      "hung sync/a.ts drain check",
    ]);
    assertEquals(await verdicts(), []);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});
