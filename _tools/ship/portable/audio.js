// What must hold in an AudioWorklet, as the page sees it.
import { AtomicCanceler, Channel, now, RingBuffer } from "@hotloop/hotloop";
import { deepEqual, equal } from "./assert.js";
import { start } from "./threads.js";

const CAPACITY = 4096;
const SAMPLES = 16_384;

const context = new AudioContext();
for (const name of ["example_index.js", "worklet.js"]) {
  await context.audioWorklet.addModule(new URL(name, import.meta.url));
}
new AudioWorkletNode(context, "blocks").connect(context.destination);

/** Runs a job of worklet.js on the audio thread. */
async function inWorklet(job, ...args) {
  const node = new AudioWorkletNode(context, "job", {
    processorOptions: { job, args },
  });
  const { data } = await new Promise((resolve) =>
    node.port.onmessage = resolve
  );
  if ("error" in data) throw new Error(data.error);
  return data.value;
}

/** A worker keeps a ring at `level` items, and the worklet pops a block at a time. */
async function play(level, waitable) {
  const { handle } = new RingBuffer("f32", CAPACITY, { waitable });
  const { result } = await start("keepFilled", handle, level, SAMPLES);
  deepEqual(await inWorklet("play", handle), { played: SAMPLES, pauses: 0 });
  await result;
}

export const audioChecks = {
  "a ring that is nearly empty": () => play(100, false),
  "a ring that is a quarter full": () => play(CAPACITY / 4, false),
  "a ring that is half full": () => play(CAPACITY / 2, false),
  "a ring that is full": () => play(CAPACITY, false),
  "a waitable ring that is a quarter full": () => play(CAPACITY / 4, true),

  async "text and errors go there and back, and the worklet's objects wake this thread"() {
    const values = [
      "ü",
      "é😀".repeat(100),
      new DOMException("late", "TimeoutError"),
    ];
    const there = new Channel("cloneable", 4);
    for (const value of values) there.trySend(value);
    const back = Channel.from(await inWorklet("describe", there.handle));
    there.close();
    const texts = [];
    for await (const text of back) texts.push(text);
    deepEqual(texts, values.map(String));
  },

  async "its clock is the page's, and it sees a timeout"() {
    const before = now(), cancel = new AtomicCanceler({ timeout: 20 });
    const [time, error] = await inWorklet("awaitTimeout", cancel.handle);
    equal(before + 15 < time && time < now() + 50, true);
    equal(error, "AbortError: Timed out after 20 ms");
  },

  ...Object.fromEntries((await inWorklet("listExamples")).map((path) => [
    path,
    () => inWorklet("example", path),
  ])),
};
