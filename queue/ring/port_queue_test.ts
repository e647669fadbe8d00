import { assertEquals, assertThrows } from "@std/assert";
import { delay } from "@std/async/delay";
import { inProcess, LIBRARY, test } from "../../_tools/testing.ts";
import { PortQueue } from "../mod.ts";

async function next<T>(queue: PortQueue<T>) {
  for (;; await delay(0)) {
    const item = queue.pop();
    if (item !== undefined) return item;
  }
}

test("PortQueue is bounded and ordered, for any cloneable value", async () => {
  using queue = new PortQueue(3);
  const items = [1n, new Uint8Array([1]), { a: null }];
  assertEquals([...items, 4].map((item) => queue.push(item)), [
    true,
    true,
    true,
    false,
  ]);
  assertEquals([await next(queue), queue.push("x")], [1n, true]);
  for (const item of [...items.slice(1), "x"]) {
    assertEquals(await next(queue), item);
  }
  assertEquals([queue.length, queue.pop()], [0, undefined]);
});

test("PortQueue links two threads", async () => {
  using queue = new PortQueue<number>(4);
  const source = `import { PortQueue } from "${LIBRARY}";
    onmessage = ({ data }) => {
      const queue = PortQueue.from(data);
      setInterval(() => {
        const item = queue.pop();
        if (item !== undefined) queue.push(-item);
      });
    };`;
  const worker = new Worker(
    `data:text/javascript,${encodeURIComponent(source)}`,
    { type: "module" },
  );
  worker.postMessage(queue.handle, [queue.handle.port]);
  for (let i = 1; i < 5; i++) {
    queue.push(i);
    assertEquals(await next(queue), -i);
  }
  worker.terminate();
});

test("PortQueue does not keep the process alive", async () => {
  assertEquals(
    await inProcess(({ PortQueue }) => console.log(new PortQueue(1).push(1))),
    "true",
  );
});

test("PortQueue refuses bad input and loses nothing", () => {
  assertThrows(() => new PortQueue(0), RangeError, "capacity");
  const queue = new PortQueue(1);
  assertThrows(() => queue.push(undefined), TypeError, "undefined");
  assertThrows(() => queue.push(() => {}));
  assertEquals(queue.push(1), true);
  assertThrows(() => queue.handle, TypeError, "holds items");
  queue.close();
  assertThrows(() => queue.push(1), TypeError, "closed");
});
