import type { AtomicCanceler } from "../../cancel/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import { Backoff, BatchTicker } from "../../tick/mod.ts";
import { Remote } from "../harness/remote.ts";
import type { Block } from "./blocks.ts";
import type { Counts, LineCounter } from "./line_counter.ts";
import { BYTE_CAPACITY, CAPACITY, cost, END, messageEnd } from "./protocol.ts";

/** In milliseconds. */
const PROGRESS_EVERY = 100;

/** The lines that are staged between two flushes. */
const FLUSH_EVERY = 256;

const NO_BYTES = new Uint8Array(0);

/**
 * The sending end of the pipeline. Each way takes a block, and gives the
 * milliseconds until it was counted. A worker is told which pass it belongs to.
 */
export class Sender implements Disposable {
  readonly #remote = new Remote(new URL("counting_worker.ts", import.meta.url));
  readonly #ring = new RingBuffer("bytes", CAPACITY, {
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

  async byMessages({ text }: Block, pass: number): Promise<number> {
    const { worker } = this.#remote;
    await this.#remote.call("listen", pass);
    const began = performance.now();
    for (let start = 0; start < text.length;) {
      this.#cancel.throwIfDone();
      if (this.#ticker.tick()) this.#progress();
      while (this.#credit <= 0) await this.#nextMessage();
      const line = text.slice(start, messageEnd(text, start));
      start += line.length;
      this.#credit -= cost(line);
      worker.postMessage(line);
    }
    this.#ended = false;
    worker.postMessage(END);
    while (!this.#ended) await this.#nextMessage();
    return performance.now() - began;
  }

  async byRing(block: Block, pass: number): Promise<number> {
    const drained = this.#remote.call("drain", pass);
    this.#meetWorker();
    const began = performance.now();
    this.#stageLines(block);
    this.#meetWorker();
    const time = performance.now() - began;
    await drained;
    this.#cancel.throwIfDone();
    return time;
  }

  /** The same loop with no worker: each line is counted where it is found. */
  inOneThread({ bytes, text }: Block, counter: LineCounter): number {
    const began = performance.now();
    for (let start = 0; start < text.length && !this.#cancel.done();) {
      if (this.#ticker.tick()) this.#progress();
      const end = messageEnd(text, start);
      counter.add(bytes, start, end);
      start = end;
    }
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

  #stageLines({ bytes, text }: Block): void {
    const ring = this.#ring;
    let lines = 0;
    for (let start = 0; start < text.length && !this.#cancel.done();) {
      if (this.#ticker.tick()) this.#progress();
      const end = messageEnd(text, start);
      if (!ring.stageRange(bytes, start, end)) this.#retry(bytes, start, end);
      if (++lines % FLUSH_EVERY === 0) ring.flush();
      start = end;
    }
  }

  #retry(bytes: Uint8Array, start: number, end: number): void {
    this.#pollUntil(() => this.#ring.stageRange(bytes, start, end));
  }

  /** Sends an empty item, and waits until the worker has come to it. */
  #meetWorker(): void {
    this.#pollUntil(() => this.#ring.push(NO_BYTES));
    this.#pollUntil(() => this.#ring.length === 0);
  }

  /** Publishes what is staged, so that the worker can go on meanwhile. */
  #pollUntil(isDone: () => boolean): void {
    const backoff = new Backoff();
    this.#ring.flush();
    while (!isDone() && !this.#cancel.done()) backoff.idle();
  }
}
