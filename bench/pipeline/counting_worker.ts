// The receiving end of the pipeline.
import { AtomicCanceler, type Handle } from "../../cancel/mod.ts";
import { RingBuffer } from "../../queue/mod.ts";
import { Backoff } from "../../tick/mod.ts";
import { parent } from "../harness/comparison.ts";
import { messageOf, serve } from "../harness/remote.ts";
import { type Counts, LineCounter } from "./line_counter.ts";
import { BYTE_CAPACITY, cost, END } from "./protocol.ts";

let ring: RingBuffer<"string">;
let cancel: AtomicCanceler;
let counters: LineCounter[];

/** The counter that messages go to. */
let listening: LineCounter;
let owed = 0;

function receive({ data }: MessageEvent<string>): void {
  if (data === END) return parent.postMessage(END);
  listening.add(data);
  owed += cost(data);
  if (owed < BYTE_CAPACITY / 4) return;
  parent.postMessage(owed);
  owed = 0;
}

function drain(counter: LineCounter): void {
  const backoff = new Backoff();
  while (!cancel.done()) {
    const line = ring.pop();
    if (line === END) return;
    if (line === undefined) backoff.idle();
    else {
      backoff.reset();
      counter.add(line);
    }
  }
}

serve({
  /** Each pass over the input has a counter of its own. */
  open(
    ringHandle: Handle<"RingBuffer", "string">,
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
    listening = counters[pass];
  },
  drain(pass: number) {
    try {
      drain(counters[pass]);
    } catch (error) {
      // The sender may be polling a full ring, and deaf to messages.
      cancel.cancel(messageOf(error));
      throw error;
    }
  },
  counts: (): Counts[] => counters.map(({ counts }) => counts),
});
