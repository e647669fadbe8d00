import type { AtomicCanceler } from "../../cancel/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import { Backoff, BatchTicker } from "../../tick/mod.ts";
import { Remote } from "../harness/remote.ts";
import type { Counts } from "./line_counter.ts";
import { BYTE_CAPACITY, CAPACITY, cost, END, messageEnd } from "./protocol.ts";

/** In milliseconds. */
const PROGRESS_EVERY = 100;

/**
 * The sending end of the pipeline. Each way takes a block and the number of the
 * pass it belongs to, and gives the milliseconds until the worker had counted it.
 */
export class Sender implements Disposable {
  readonly #remote = new Remote(new URL("counting_worker.ts", import.meta.url));
  readonly #ring = new RingBuffer("string", CAPACITY, {
    byteCapacity: BYTE_CAPACITY,
  });
  readonly #ticker = new BatchTicker(PROGRESS_EVERY);
  readonly #cancel: AtomicCanceler;
  readonly #progress: () => void;
  #credit = BYTE_CAPACITY;
  #ended = false;
  #wake = () => {};

  constructor(cancel: AtomicCanceler, progress: () => void) {
    this.#cancel = cancel;
    this.#progress = progress;
    const { worker } = this.#remote;
    worker.addEventListener("error", ({ message }) => cancel.cancel(message));
    worker.onmessage = ({ data }) => {
      if (data === END) this.#ended = true;
      else this.#credit += data;
      this.#wake();
    };
  }

  open(match: string, passes: number): Promise<void> {
    const handles = [this.#ring.handle, this.#cancel.handle];
    return this.#remote.call("open", ...handles, match, passes);
  }

  async byMessages(block: string, pass: number): Promise<number> {
    const { worker } = this.#remote;
    await this.#remote.call("listen", pass);
    const began = performance.now();
    for (let start = 0; start < block.length;) {
      this.#cancel.throwIfDone();
      if (this.#ticker.tick()) this.#progress();
      while (this.#credit <= 0) await this.#nextMessage();
      const line = block.slice(start, start = messageEnd(block, start));
      this.#credit -= cost(line);
      worker.postMessage(line);
    }
    this.#ended = false;
    worker.postMessage(END);
    while (!this.#ended) await this.#nextMessage();
    return performance.now() - began;
  }

  async byRing(block: string, pass: number): Promise<number> {
    const began = performance.now();
    const drained = this.#remote.call("drain", pass);
    for (let start = 0; start < block.length && !this.#cancel.done();) {
      if (this.#ticker.tick()) this.#progress();
      this.#push(block.slice(start, start = messageEnd(block, start)));
    }
    this.#push(END);
    await drained;
    this.#cancel.throwIfDone();
    return performance.now() - began;
  }

  /** What each pass has counted. */
  counts(): Promise<Counts[]> {
    return this.#remote.call("counts");
  }

  [Symbol.dispose](): void {
    this.#remote.close();
  }

  #nextMessage(): Promise<void> {
    return new Promise((resolve) => this.#wake = resolve);
  }

  #push(line: string): void {
    if (this.#ring.push(line)) return;
    const backoff = new Backoff();
    do backoff.idle(); while (!this.#cancel.done() && !this.#ring.push(line));
  }
}
