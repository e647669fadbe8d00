import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import {
  type Body,
  inProcess,
  inWorker,
  runDeno,
  test,
} from "../_tools/testing.ts";
import { loadCounter } from "./_counter.ts";
import { CYCLES_PER_NS, SimulatedTime } from "./_simulated_time_test.ts";
import { TscTicker } from "./mod.ts";

/** Some virtual machines hide the counter, and there the clock is right. */
const { fault } = loadCounter();
const BEST = fault === undefined ? "tsc" : `clock: ${fault}`;

/** Prints the source once the ticker has ticked. */
const report: Body<[], void> = ({ TscTicker }) => {
  const ticker = new TscTicker(1);
  while (!ticker.tick());
  const { source, fallbackReason } = ticker;
  console.log(fallbackReason ? `${source}: ${fallbackReason}` : source);
};

/** Runs `fn` with a new folder, and the variables that make it the temporary one. */
async function withTemp(
  fn: (folder: string, env: Record<string, string>) => Promise<void>,
): Promise<void> {
  const folder = await Deno.makeTempDir();
  try {
    await fn(folder, { TMPDIR: folder, TMP: folder, TEMP: folder });
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

test("TscTicker uses the counter at once, in a worker too", async () => {
  assertMatch(BEST, /^tsc$|invariant/);
  using ticker = new TscTicker(1);
  assertEquals(ticker.fallbackReason, fault);
  const source = await inWorker(({ TscTicker }) => new TscTicker(1).source);
  assertEquals(source, ticker.source);
});

test("TscTicker falls back without a permission, and names it", async () => {
  const lacking = [[], ["--allow-ffi"], ["--allow-write"], [
    "-A",
    "--deny-ffi",
  ]];
  for (const flags of lacking) {
    const output = await inProcess(report, ...flags);
    assertMatch(output, /^clock: .*--allow-ffi and --allow-write/);
  }
});

test("TscTicker needs only the temporary folder, and leaves it empty", () =>
  withTemp(async (folder, env) => {
    assertEquals(
      await inProcess(report, "--allow-ffi", "--allow-write", env),
      BEST,
    );
    const scoped = [`--allow-ffi=${folder}`, `--allow-write=${folder}`];
    assertEquals(
      await inProcess(report, ...scoped, "--allow-env=TMPDIR,TEMP", env),
      BEST,
    );
    assertEquals([...Deno.readDirSync(folder)], []);
  }));

test("TscTicker falls back from a library or counter that fails", () =>
  withTemp(async (folder, env) => {
    const output = await inProcess(
      async ({ TscTicker }) => {
        const { stub } = await import("@std/testing/mock");
        stub(Deno, "dlopen", () => {
          throw new Error("noexec");
        });
        const ticker = new TscTicker(1);
        while (!ticker.tick());
        console.log(ticker.source, ticker.fallbackReason);
      },
      "-A",
      env,
    );
    assertMatch(output, /^clock .*did not load.*noexec/);
    const variant = await inProcess(
      async ({ TscTicker }) => {
        const { stub } = await import("@std/testing/mock");
        const symbols = { hotloop_invariant: () => 0 };
        stub(Deno, "dlopen", () => ({ symbols, close() {} }));
        console.log(new TscTicker(1).fallbackReason);
      },
      "-A",
      env,
    );
    assertMatch(variant, /invariant/);
    const frozen = await inProcess(
      async ({ TscTicker }) => {
        const { stub } = await import("@std/testing/mock");
        const symbols = { hotloop_invariant: () => 1, hotloop_read: () => 7 };
        stub(Deno, "dlopen", () => ({ symbols, close() {} }));
        const ticker = new TscTicker(1);
        while (!ticker.tick());
        console.log(ticker.fallbackReason);
      },
      "-A",
      env,
    );
    assertMatch(frozen, /does not keep time/);
    assertEquals([...Deno.readDirSync(folder)], []);
  }));

test("TscTicker cleans up at exit where a loaded library cannot be deleted", () =>
  withTemp(async (folder, env) => {
    const output = await inProcess(
      async ({ TscTicker }) => {
        const { stub } = await import("@std/testing/mock");
        const removal = stub(Deno, "removeSync", () => {
          throw new Error("In use");
        });
        const ticker = new TscTicker(1);
        removal.restore();
        addEventListener("unload", () => {
          while (!ticker.tick());
          console.log("ticks on");
        });
      },
      "-A",
      env,
    );
    assertEquals(output, "ticks on");
    if (fault === undefined) assertEquals([...Deno.readDirSync(folder)], []);
  }));

test("TscTicker loads the counter when imported by URL", () =>
  withTemp(async (folder, env) => {
    const root = new URL("..", import.meta.url);
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      async ({ url }) =>
        new Response(
          await Deno.readFile(new URL(`.${new URL(url).pathname}`, root)),
          {
            headers: { "content-type": "application/typescript" },
          },
        ),
    );
    const host = `127.0.0.1:${server.addr.port}`;
    await Deno.writeTextFile(
      `${folder}/main.js`,
      `import * as tick from "http://${host}/tick/mod.ts"; (${report})(tick);`,
    );
    const flags = ["--allow-ffi", "--allow-write", `--allow-import=${host}`];
    const { stdout, stderr } = await runDeno(
      ...flags,
      `${folder}/main.js`,
      env,
    );
    assertEquals(stdout.trim(), BEST, stderr);
  }));

test("TscTicker is never early and at most 1 ms late if the counter jumps", () => {
  const step = 1 / 8;
  for (const jump of [-1e15, -1e6, -1e5, 1e5, 1e15]) {
    for (let at = 0; at < 10; at += 5 * step) {
      using time = new SimulatedTime();
      using ticker = new TscTicker(10, { cyclesPerNs: CYCLES_PER_NS });
      let elapsed = 0;
      for (; !ticker.tick(); elapsed += step) {
        if (elapsed === at) time.skew = jump;
        time.advance(step);
      }
      assert(elapsed >= 10 && elapsed <= 11, `${elapsed}`);
    }
  }
});

test("TscTicker does not drift with a wrong rate, and rarely reads the clock", () => {
  for (const factor of [0.5, 1, 1.5]) {
    using time = new SimulatedTime();
    using ticker = new TscTicker(10, { cyclesPerNs: CYCLES_PER_NS * factor });
    let ticks = 0;
    for (let i = 0; i < 100_500; i++) {
      time.advance(0.01);
      if (ticker.tick()) ticks++;
    }
    assertEquals(ticks, 100);
    assert(ticker.source === "clock" || time.reads < 5000);
  }
});

test("TscTicker reads the clock again just when its window of 1 ms has passed", () => {
  using time = new SimulatedTime();
  using ticker = new TscTicker(10, { cyclesPerNs: CYCLES_PER_NS });
  ticker.tick();
  const reads = [0, 0.5, 0.5].map((step) => {
    time.advance(step);
    time.reads = 0;
    ticker.tick();
    return time.reads;
  });
  assertEquals(reads, ticker.source === "tsc" ? [0, 0, 1] : [1, 1, 1]);
});

test("TscTicker refuses a rate that no counter has", () => {
  for (const cyclesPerNs of [0, -1, NaN, Infinity, 3e9]) {
    assertThrows(
      () => new TscTicker(1, { cyclesPerNs }),
      RangeError,
      "cyclesPerNs",
    );
  }
  const cyclesPerNs = "3" as never;
  assertThrows(
    () => new TscTicker(1, { cyclesPerNs }),
    TypeError,
    "cyclesPerNs",
  );
});
