// Runs in each of the pool's workers.
import { type TaskContext, transfer } from "@hotloop/hotloop";

/** One byte of grey a pixel, row by row. */
export interface Image {
  width: number;
  height: number;
  pixels: Uint8Array;
}

/** Shrinks an image: each pixel is the mean of `scale` by `scale` of them. */
export function shrink(
  { image, scale }: { image: Image; scale: number },
  { cancel }: TaskContext,
): Image {
  const width = Math.floor(image.width / scale);
  const height = Math.floor(image.height / scale);
  const pixels = new Uint8Array(width * height);

  for (let y = 0; y < height; y++) {
    // Stops the work if the caller has given up, as at a timeout.
    cancel.throwIfDone();
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let row = y * scale; row < (y + 1) * scale; row++) {
        const start = row * image.width + x * scale;
        for (let i = start; i < start + scale; i++) sum += image.pixels[i];
      }
      pixels[y * width + x] = Math.round(sum / scale ** 2);
    }
  }
  return transfer({ width, height, pixels }, [pixels.buffer]);
}
