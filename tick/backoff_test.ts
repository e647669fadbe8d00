import { assert, assertEquals, assertThrows } from "@std/assert";
import { stub } from "@std/testing/mock";
import { inProcess, test } from "../_tools/testing.ts";
import { Backoff, now } from "./mod.ts";

test("Backoff spins, then sleeps up to maxSleep, until it is reset", async () => {
  const output = await inProcess(async ({ Backoff }) => {
    const { stub } = await import("@std/testing/mock");
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
    let pauses = 0, sleep = 0;
    stub(Atomics, "pause", () => void pauses++);
    stub(Atomics, "wait", (_words, _index, _value, timeout) => {
      sleep = timeout!;
      return "timed-out" as const;
    });
    const backoff = new Backoff({ maxSleep: 0.3 });
    const idle = () => (pauses = sleep = 0, backoff.idle(), pauses || sleep);
    console.log(Array.from({ length: 15 }, idle).join());
    backoff.reset();
    console.log(Array.from({ length: 11 }, idle).join());
  });
  const spins = "8,16,32,64,128,128,128,128,128,128";
  assertEquals(output, `${spins},0.05,0.1,0.2,0.3,0.3\n${spins},0.05`);
});

test("Backoff does not spin on one core", async () => {
  const output = await inProcess(async ({ Backoff }) => {
    const { stub } = await import("@std/testing/mock");
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 1 });
    const pause = stub(Atomics, "pause"), wait = stub(Atomics, "wait");
    new Backoff().idle();
    console.log(`${pause.calls.length} pauses, ${wait.calls.length} sleep`);
  });
  assertEquals(output, "0 pauses, 1 sleep");
});

test("Backoff returns where parking is forbidden", () => {
  using wait = stub(Atomics, "wait", () => {
    throw new TypeError("Atomics.wait cannot be called in this context");
  });
  const backoff = new Backoff({ maxSleep: 1e9 });
  for (let i = 0; i < 100; i++) backoff.idle();
  assert(wait.calls.length >= 90);
});

test("Backoff really sleeps", () => {
  const backoff = new Backoff(), start = now();
  for (let i = 0; i < 25; i++) backoff.idle();
  assert(now() - start >= 5);
});

test("Backoff refuses bad options", () => {
  for (const maxSleep of [0, -1, NaN, Infinity]) {
    assertThrows(() => new Backoff({ maxSleep }), RangeError, "maxSleep");
  }
  assertThrows(() => new Backoff(1 as never), TypeError, "options");
});
