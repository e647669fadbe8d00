// test:ship runs this on older Deno too.
// What a user's tests may do with Deno's sanitizers on. Nothing else in this
// file may load the cycle counter, since each test must be the one to load it.
import { assert, assertEquals } from "@std/assert";
import { waitAsyncWorks } from "../_internal/runtime/host.ts";
import { AtomicCanceler, calibrateTsc, Channel, TscTicker } from "../mod.ts";

function sanitized(
  name: string,
  fn: () => void | Promise<void>,
  ignore = false,
): void {
  Deno.test({
    name,
    fn,
    ignore,
    sanitizeOps: true,
    sanitizeResources: true,
    timeout: 60_000,
  });
}

/** Older Deno has no timer that its sanitizers overlook. */
const ignore = !waitAsyncWorks();

sanitized("stopped TscTickers leak nothing, and each ticks until then", () => {
  using second = new TscTicker(1);
  const first = new TscTicker(1);
  first.stop();
  first.stop();
  while (!second.tick());
  second.stop();
  assertEquals(second.tick(), false);
  first.reset();
  while (!first.tick());
  first.stop();
});

sanitized("calibrateTsc leaks nothing", () => {
  assert((calibrateTsc() ?? 1) > 0);
});

sanitized(
  "a canceler's signal leaks nothing while its timeout is pending",
  () => {
    const parent = new AtomicCanceler({ timeout: 1e6 });
    assertEquals(parent.signal.aborted, false);
    assertEquals(new AtomicCanceler({ parent }).signal.aborted, false);
  },
  ignore,
);

sanitized("a canceler's signal aborts at its timeout", async () => {
  const { signal } = new AtomicCanceler({ timeout: 5 });
  const error = await new Channel("i32", 1).receive({ signal }).catch((it) =>
    it
  );
  assertEquals(error.message, "Timed out after 5 ms");
}, ignore);

sanitized(
  "promises leak nothing, whether or not they have to wait",
  async () => {
    const channel = new Channel("i32", 1), received = channel.receive();
    await channel.send(1);
    assertEquals(await received, 1);
  },
);
