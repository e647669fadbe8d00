// The audio thread's side of each check in audio.js.
import { AtomicCanceler, Channel, now, RingBuffer } from "@hotloop/hotloop";
import { equal, failure } from "./assert.js";

// From example_index.js, which the test writes.
const { examples } = globalThis;

// Every spin of the library's goes through this call.
let pauses = 0;
Atomics.pause = () => pauses++;

/** What to call at the next block. */
const waiting = [];
const nextBlock = () => new Promise((resolve) => waiting.push(resolve));

const jobs = {
  async play(handle) {
    const ring = RingBuffer.from(handle), block = new Float32Array(128);
    let played = 0;
    for (let isOver = false; !isOver; await nextBlock()) {
      const { closed } = ring, count = ring.popMany(block);
      for (let i = 0; i < count; i++) equal(block[i], played++);
      isOver = closed && count === 0;
    }
    return { played, pauses };
  },
  describe(handle) {
    const input = Channel.from(handle), output = new Channel("string", 4);
    (async () => {
      for (let item; (item = input.tryReceive()).state !== "closed";) {
        if (item.state === "ok") await output.send(String(item.value));
        await nextBlock();
      }
      output.close();
    })();
    return output.handle;
  },
  async awaitTimeout(handle) {
    const cancel = AtomicCanceler.from(handle);
    while (!cancel.done()) await nextBlock();
    return [now(), await failure(() => cancel.throwIfDone())];
  },
  listExamples: () => Object.keys(examples),
  async example(path) {
    await examples[path]();
    equal(pauses, 0);
  },
};

registerProcessor(
  "job",
  class extends AudioWorkletProcessor {
    constructor({ processorOptions: { job, args } }) {
      super();
      (async () => ({ value: await jobs[job](...args) }))()
        .catch((error) => ({ error: `${error}\n${error.stack}` }))
        .then((outcome) => this.port.postMessage(outcome));
    }
  },
);

// This one is never done, and so sees every block.
registerProcessor(
  "blocks",
  class extends AudioWorkletProcessor {
    process() {
      for (const resolve of waiting.splice(0)) resolve();
      return true;
    }
  },
);
