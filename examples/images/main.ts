// An image pool: makes thumbnails on every core. The pixels move to a worker and
// back with no copy, and only a few images are in memory at once.
import { WorkerPool } from "@hotloop/hotloop";
import type { Image } from "./tasks.ts";

/** Stands in for reading and decoding a file. */
function load(index: number): Image {
  const width = 1920, height = 1080;
  const pixels = new Uint8Array(width * height).fill(index * 10);
  return { width, height, pixels };
}

await using pool = new WorkerPool(import.meta.resolve("./tasks.ts"), {
  backlog: 4,
});
const { shrink } = pool.tasks<typeof import("./tasks.ts")>();

async function thumbnail(index: number): Promise<string> {
  const image = load(index);
  try {
    const { width, height, pixels } = await shrink({ image, scale: 8 }, {
      transfer: [image.pixels.buffer],
      timeout: 30_000,
    });
    return `image ${index}: ${width}×${height}, grey ${pixels[0]}`;
  } catch (error) {
    // One bad image does not stop the others.
    return `image ${index}: ${error}`;
  }
}

const jobs: Promise<string>[] = [];
for (let index = 0; index < 12; index++) {
  // Load the next image only when the backlog has room for it.
  await pool.ready();
  jobs.push(thumbnail(index));
}
for (const job of jobs) console.log(await job);
