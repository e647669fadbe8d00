// The receiving end of the pipeline.
import { AtomicCanceler, type Handle } from "../../cancel/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import { parent } from "../harness/comparison.ts";
import { messageOf, serve } from "../harness/remote.ts";
import { type Counts, LineCounter } from "./line_counter.ts";
import { BYTE_CAPACITY, cost, END, MAX_MESSAGE } from "./protocol.ts";

let ring: RingBuffer<"bytes">;
let cancel: AtomicCanceler;
let counters: LineCounter[];

/** That of the current pass. */
let counter: LineCounter;
let owed = 0;

/** The bytes of the last message. Filling it takes some 2% of a message's time. */
const received = new Uint8Array(MAX_MESSAGE);

function receive({ data }: MessageEvent<string>): void {
  if (data === END) return parent.postMessage(END);
  for (let i = 0; i < data.length; i++) received[i] = data.charCodeAt(i);
  counter.add(received, 0, data.length);
  owed += cost(data);
  if (owed < BYTE_CAPACITY / 4) return;
  parent.postMessage(owed);
  owed = 0;
}

/** The empty items of this block so far. Its lines come between two. */
let marks = 0;

function visit(bytes: Uint8Array, start: number, end: number): void {
  if (start === end) marks++;
  else counter.add(bytes, start, end);
}

function drain(): void {
  const backoff = new Backoff();
  for (marks = 0; marks < 2 && !cancel.done();) {
    if (ring.drain(visit) === 0) backoff.idle();
    else backoff.reset();
  }
}

serve({
  /** Each pass over the input has a counter of its own. */
  open(
    ringHandle: Handle<"RingBuffer", "bytes">,
    cancelHandle: Handle<"AtomicCanceler">,
    match: string,
    passes: number,
  ) {
    ring = RingBuffer.from(ringHandle);
    cancel = AtomicCanceler.from(cancelHandle);
    counters = Array.from({ length: passes }, () => new LineCounter(match));
    parent.onmessage = receive;
  },
  listen(pass: number) {
    counter = counters[pass]!;
  },
  drain(pass: number) {
    counter = counters[pass]!;
    try {
      drain();
    } catch (error) {
      // The sender may be polling a full ring, and deaf to messages.
      cancel.cancel(messageOf(error));
      throw error;
    }
  },
  counts: (): Counts[] => counters.map(({ counts }) => counts),
});
