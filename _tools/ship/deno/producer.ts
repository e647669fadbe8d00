import { type Handle, RingBuffer } from "@hotloop/hotloop";

type Job = { handle: Handle<"RingBuffer", "i32">; items: number };

addEventListener("message", (event) => {
  const { handle, items } = (event as MessageEvent<Job>).data;
  const ring = RingBuffer.from(handle);
  Reflect.get(self, "postMessage")("started");
  for (let i = 0; i < items; i++) while (!ring.push(i));
  close();
});
