import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { inProcess, inWorker, moduleUrl, test } from "../../_tools/testing.ts";
import { Channel, Service, type ServiceOptions } from "../../mod.ts";

interface Tally {
  add(amount: number): number;
  slowAdd(amount: number): Promise<number>;
  echo(value?: unknown): unknown;
  hold(): string;
  fail(): never;
  die(): void;
}

const TALLY = moduleUrl(`export default async ({ gate }) => {
  let total = 0;
  return {
    add: (amount) => total += amount,
    async slowAdd(amount) {
      const before = total;
      await new Promise((resolve) => setTimeout(resolve));
      return total = before + amount;
    },
    echo: (value) => value,
    hold: () => library.Channel.from(gate).receiveSync(),
    fail() { throw new RangeError("refused"); },
    die: () => self.close(),
  };
}`);

function start(options: ServiceOptions = {}) {
  const gate = new Channel("string", 1);
  return {
    gate,
    service: new Service<Tally>(TALLY, {
      ...options,
      context: { gate: gate.handle },
    }),
  };
}

test("Service runs the calls of many threads one at a time", async () => {
  await using service = start({ maxCallers: 2, backlog: 4 }).service;
  const totals = await Promise.all(
    [0, 1, 2, 3].map((way) =>
      inWorker(
        async ({ Service }, handle, way) => {
          const service = Service.from(handle),
            turns = Array.from({ length: 500 });
          if (way === 0) return turns.map(() => service.callSync("add", [1]));
          if (way === 1) {
            return await Promise.all(turns.map(() => service.call("add", [1])));
          }
          if (way === 2) {
            return await Promise.all(
              turns.map((_, i) =>
                service.call(i % 50 ? "add" : "slowAdd", [1])
              ),
            );
          }
          for (const _ of turns) {service.trySend("add", [1]) ||
              service.sendSync("add", [1]);}
          return [];
        },
        service.handle,
        way,
      )
    ),
  );
  for (const seen of totals) assertEquals(seen, seen.toSorted((a, b) => a - b));
  assertEquals([new Set(totals.flat()).size, await service.call("add", [0])], [
    1500,
    2000,
  ]);
});

test("Service keeps one object's order across all ways to call", async () => {
  using service = start({ backlog: 1, byteCapacity: 3e6 }).service;
  const pending = [
    service.send("add", [1]),
    service.call("add", [2]),
    service.send("add", [4]),
  ];
  assertEquals(service.callSync("add", [8]), 15);
  assertEquals(await Promise.all(pending), [undefined, 3, undefined]);
  assertEquals(await service.call("echo", [undefined]), undefined);
  const large = ["a", "b", "c"].map((c) => c.repeat(2e6));
  assertEquals(
    await Promise.all(large.map((text) => service.call("echo", [text]))),
    large,
  );
});

test("Service reports errors to the caller, or to onError for a send", async () => {
  const heard = Promise.withResolvers<Error>();
  await using service = start({ onError: heard.resolve }).service;
  await assertRejects(() => service.call("fail"), RangeError, "refused");
  for (const method of ["missing", "constructor"]) {
    assertThrows(
      () => service.callSync(method as "fail"),
      TypeError,
      "no such method",
    );
  }
  await assertRejects(
    () => service.call("echo", [() => {}]),
    TypeError,
    "a function",
  );
  await assertRejects(
    () => service.call("add", 1 as never),
    TypeError,
    "an array",
  );
  await service.send("fail");
  assertEquals((await heard.promise).message, "refused");
});

test("Service drops the late reply to a call that gave up", async () => {
  const { service, gate } = start({ maxCallers: 1 });
  await assertRejects(
    () => service.call("hold", [], { timeout: 1 }),
    DOMException,
    "hold did not reply",
  );
  const next = Service.from(service.handle).call("echo", ["mine"]);
  gate.sendSync("late");
  assertEquals(await next, "mine");
  await service.close();
});

test("Service is not held up by a caller that does not read", async () => {
  await using service = start().service;
  const unread = Array.from({ length: 600 }, () => service.call("add", [1]));
  assertEquals(Service.from(service.handle).callSync("add", [0]), 600);
  assertEquals((await Promise.all(unread)).at(-1), 600);
});

test("Service fails every call once its worker has died or failed to load", async () => {
  const { service } = start();
  const calls = [service.call("die"), service.call("add", [1])];
  await Promise.all(
    calls.map((call) => assertRejects(() => call, Error, "The worker died")),
  );
  assertThrows(() => service.trySend("add", [1]), Error, "The worker died");
  await service.close();
  const broken = new Service(moduleUrl("export default 5"));
  assertThrows(
    () => broken.callSync("x"),
    Error,
    "the default export must be an object",
  );
});

test("Service.close() finishes accepted calls, or gives up at its deadline", async () => {
  const { service } = start({ backlog: 2 });
  const calls = Promise.all(
    [1, 2, 3, 4, 5].map(() => service.call("slowAdd", [1])),
  );
  await service.close();
  assertEquals([await calls, service.closed], [[1, 2, 3, 4, 5], true]);
  await assertRejects(
    () => service.call("add", [1]),
    Error,
    "the Service is closed",
  );

  const output = await inProcess(async ({ Service }) => {
    const url =
      "data:text/javascript,export default { hang: () => new Promise(() => {}) }";
    await new Service(url).close();
    const stuck = new Service(url);
    const results = await Promise.allSettled([
      stuck.call("hang"),
      stuck.close({ timeout: 20 }),
    ]);
    console.log(
      results.map((r) => r.status === "rejected" && r.reason.message).join(
        "\n",
      ),
    );
  }, "--allow-read");
  assertEquals(
    output,
    "Cannot call hang: the Service was closed before it could finish\nService.close timed out after 20 ms",
  );
});
