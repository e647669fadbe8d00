// Frames of video with no copy. They stay in a pool of shared blocks, and only
// their indices travel. The pool's size bounds the frames on their way.
import { Channel, Pool, spawn } from "@hotloop/hotloop";

interface Shared {
  blocks: Pool;
  frames: Channel<"u32">;
}

export default function brightness({ blocks, frames }: Shared): number {
  let total = 0;
  for (const index of frames) {
    const { bytes } = blocks.block(index);
    total += bytes[0] + bytes[bytes.length - 1];
    blocks.release(index);
  }
  return total;
}

if (import.meta.main) {
  const blocks = new Pool(1920 * 1080, 4), frames = new Channel("u32", 4);
  const reader = spawn<typeof brightness>(import.meta.url, { blocks, frames });

  for (let frame = 0; frame < 60; frame++) {
    const { bytes, index } = await blocks.acquire();
    bytes.fill(frame);
    await frames.send(index);
  }
  frames.close();
  console.log(`brightness ${await reader.join()}`);
  console.log(`${blocks.available} blocks free`);
}
