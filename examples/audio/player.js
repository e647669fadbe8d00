// The AudioWorklet. It copies samples from the ring to the output, and never waits.
import { RingBuffer } from "../../queue/mod.ts";

class Player extends AudioWorkletProcessor {
  #ring;
  #played = 0;
  #gaps = 0;

  constructor({ processorOptions }) {
    super();
    this.#ring = RingBuffer.from(processorOptions.handle);
  }

  process(_inputs, outputs) {
    const block = outputs[0][0];
    // Asked first, since a ring that runs empty after its close is empty for good.
    const isClosed = this.#ring.closed;
    const count = this.#ring.popMany(block);
    this.#played += count;
    if (count === block.length) return true;

    block.fill(0, count);
    if (isClosed) {
      this.port.postMessage({ played: this.#played, gaps: this.#gaps });
    } else this.#gaps++;
    return !isClosed;
  }
}

registerProcessor("player", Player);
