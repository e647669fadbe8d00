// Real work: blurring an image in tiles, against one thread.
import { cloneable } from "../../queue/mod.ts";
import { WorkerPool } from "../../sync/mod.ts";
import { type Case, type Comparison, expect } from "../harness/comparison.ts";
import { blur, RADIUS, type Tile } from "./blur_task.ts";

const SIZE = 1024;
const TILE_ROWS = 256;
const WIDTH = SIZE + 2 * RADIUS;

/** Blurs the image, which has its margins, into `out`. */
type Blur = (image: Uint8Array, out: Uint8Array) => void | Promise<void>;

function tileAt(image: Uint8Array, row: number): Tile {
  const end = row + TILE_ROWS + 2 * RADIUS;
  return { pixels: image.subarray(row * WIDTH, end * WIDTH), width: WIDTH };
}

const ROWS = Array.from({ length: SIZE / TILE_ROWS }, (_, i) => i * TILE_ROWS);

function inOneThread(): Blur {
  return (image, out) => {
    for (const row of ROWS) out.set(blur(tileAt(image, row)), row * SIZE);
  };
}

function inPool(): Blur {
  const pool = new WorkerPool(new URL("blur_task.ts", import.meta.url), {
    input: { pixels: "bytes", width: "u32" },
    output: cloneable<Uint8Array>(),
  });
  return async (image, out) => {
    await Promise.all(ROWS.map(async (row) => {
      out.set(await pool.run(tileAt(image, row)), row * SIZE);
    }));
  };
}

function way(name: string, start: () => Blur): Case {
  let kept: { run: Blur; image: Uint8Array; right: Uint8Array } | undefined;
  function setUp() {
    const image = new Uint8Array(WIDTH * WIDTH)
      .map((_, i) => Math.imul(i, i) >>> 9);
    return {
      run: start(),
      image,
      right: blur({ pixels: image, width: WIDTH }),
    };
  }
  return {
    name,
    place: "worker",
    async run({ n, time }) {
      const { run, image, right } = kept ??= setUp();
      const out = new Uint8Array(right.length);
      await time(async () => {
        for (let i = 0; i < n; i++) await run(image, out);
      });
      expect(out.every((pixel, i) => pixel === right[i]), true);
    },
  };
}

export const blurring: Comparison = {
  name: "blurring an image",
  note:
    `A 9 × 9 box blur of ${SIZE} × ${SIZE} grey pixels, in ${ROWS.length} tiles. The pool has a worker for each core; tiles are copied to it and moved back.`,
  operations: 4,
  baseline: way("one thread", inOneThread),
  cases: [way("WorkerPool", inPool)],
};
