import { assertEquals } from "@std/assert";
import { LIBRARY, runDeno, test } from "../../_tools/testing.ts";

/** The wall clock steps after the objects are made, and before the worker starts. */
const program = (step: number) => `
  const { now: realNow } = Date;
  let step = 0;
  Date.now = () => realNow() + step;
  const { AtomicCanceler, DelayQueue, now } = await import("${LIBRARY}");
  const cancel = new AtomicCanceler({ timeout: 600_000 });
  const queue = new DelayQueue("f64", 1, { delay: 1 }), before = now();
  step = ${step};
  const source = \`
    const { now: realNow } = Date;
    Date.now = () => realNow() + ${step};
    Object.defineProperty(performance, "timeOrigin", { value: performance.timeOrigin + ${step} });
    onmessage = async ({ data }) => {
      const { AtomicCanceler, DelayQueue, now } = await import("${LIBRARY}");
      AtomicCanceler.from(data.cancel).done();
      DelayQueue.from(data.queue).sendSync(now());
      close();
    };\`;
  new Worker("data:text/javascript," + encodeURIComponent(source), { type: "module" })
    .postMessage({ cancel: cancel.handle, queue: queue.handle });
  const sentAt = await queue.receive();
  console.log(cancel.done(), sentAt > before - 5 && sentAt < now() + 5);
`;

test("a worker that starts after the wall clock has stepped keeps the same time", async () => {
  for (const step of [3_600_000, -3_600_000]) {
    const url = `data:text/javascript,${encodeURIComponent(program(step))}`;
    const { stdout, stderr } = await runDeno("--allow-read", url);
    assertEquals(stdout + stderr, "false true\n");
  }
});
