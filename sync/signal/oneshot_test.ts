import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { inWorker, test } from "../../_tools/testing.ts";
import { Oneshot } from "./mod.ts";

test("Oneshot gives every worker the one value that won", async () => {
  const handles = Array.from({ length: 100 }, () => new Oneshot("i32").handle);
  const results = await Promise.all(
    [0, 1, 2].map((id) =>
      inWorker(
        ({ Oneshot }, handles, id) =>
          handles.map((handle) => {
            const shot = Oneshot.from(handle);
            return [shot.send(id), shot.tryReceive()];
          }),
        handles,
        id,
      )
    ),
  );
  handles.forEach((handle, i) => {
    const winner = Oneshot.from(handle).receiveSync();
    results.forEach((seen, id) =>
      assertEquals(seen[i], [id === winner, winner])
    );
  });
});

test("Oneshot wakes all who wait, each with a copy", async () => {
  const request = new Oneshot("json"), reply = new Oneshot("bytes");
  const worker = inWorker(
    ({ Oneshot }, request, reply) => {
      const value = Oneshot.from(request).receiveSync();
      Oneshot.from(reply).send(Uint8Array.of(7));
      return value;
    },
    request.handle,
    reply.handle,
  );
  const replies = Promise.all([reply.receive(), reply.receive()]);
  request.send(null);
  const [a, b] = await replies;
  a[0] = 0;
  assertEquals([await worker, b[0], reply.tryReceive()![0]], [null, 7, 7]);
});

test("Oneshot stays open after a refused value or a timeout", async () => {
  const shot = new Oneshot("string", { byteCapacity: 2 });
  assertThrows(
    () => shot.send("abc"),
    RangeError,
    "3 bytes: byteCapacity is 2",
  );
  assertThrows(() => shot.send(1 as never), TypeError);
  assertThrows(() => new Oneshot("text" as never), TypeError, "element type");
  await assertRejects(
    () => shot.receive({ timeout: 1 }),
    DOMException,
    "timed out",
  );
  assertFalse(shot.sent);
  assertEquals(shot.tryReceive(), undefined);
  assert(shot.send(""));
  assertEquals(await shot.receive(), "");
});
