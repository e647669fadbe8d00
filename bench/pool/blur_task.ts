// A box blur of a grey image, one band of rows at a time.
import { transfer } from "../../sync/mod.ts";

/** A pixel becomes the mean of the square that reaches this far from it. */
export const RADIUS = 4;
const SIDE = 2 * RADIUS + 1;

/** Some rows, with a margin of `RADIUS` pixels on every side. */
export interface Tile {
  pixels: Uint8Array;
  /** Counting the margins. */
  width: number;
}

/** The blurred pixels inside the margins, by running sums. */
export function blur({ pixels, width }: Tile): Uint8Array {
  const innerWidth = width - 2 * RADIUS;
  const innerHeight = pixels.length / width - 2 * RADIUS;
  const blurred = new Uint8Array(innerWidth * innerHeight);
  const columns = new Int32Array(width);
  for (let y = 0; y < SIDE - 1; y++) {
    for (let x = 0; x < width; x++) columns[x]! += pixels[y * width + x]!;
  }
  for (let y = 0; y < innerHeight; y++) {
    const top = y * width, bottom = top + (SIDE - 1) * width;
    for (let x = 0; x < width; x++) columns[x]! += pixels[bottom + x]!;
    let sum = 0;
    for (let x = 0; x < SIDE - 1; x++) sum += columns[x]!;
    for (let x = 0; x < innerWidth; x++) {
      sum += columns[x + SIDE - 1]!;
      blurred[y * innerWidth + x] = sum / (SIDE * SIDE);
      sum -= columns[x]!;
    }
    for (let x = 0; x < width; x++) columns[x]! -= pixels[top + x]!;
  }
  return blurred;
}

export default function blurTile(tile: Tile): Uint8Array {
  const blurred = blur(tile);
  return transfer(blurred, [blurred.buffer]);
}
