/**
 * The soak's check that memory is flat.
 *
 * The task caps V8's young generation. Left alone, that of each worker grows
 * for minutes, which would look like a leak of the process.
 *
 * @module
 */
import { format } from "@std/fmt/bytes";

/** Bytes in use after a garbage collection. */
export interface Sample {
  /** The JavaScript heaps of the main thread and the two small crews. */
  heap: number;
  /** The whole process, with shared memory and the library's own workers. */
  resident: number;
}

const MIB = 2 ** 20;

/** Growth up to this is noise: compiled code, and what the allocator holds back. */
const TOLERANCE: Sample = { heap: 8 * MIB, resident: 48 * MIB };

/** Fewer samples cannot tell a leak from warming up. */
const MIN_SAMPLES = 8;

/** This thread's heap, after a collection if V8 has `--expose-gc`. */
export function weighHeap(): number {
  (globalThis as { gc?: () => void }).gc?.();
  return Deno.memoryUsage().heapUsed;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/**
 * Compares the second quarter of the samples with the last; the first is the
 * warm-up. Gives a line for the report, or throws it if memory grew.
 */
export function judgeMemory(samples: Sample[]): string {
  if (samples.length < MIN_SAMPLES) return "memory: too short a run to judge";
  const quarter = samples.length >> 2;
  let grew = false;
  const changes = (["heap", "resident"] as const).map((key) => {
    const values = samples.map((sample) => sample[key]);
    const early = median(values.slice(quarter, 2 * quarter));
    const late = median(values.slice(-quarter));
    grew ||= late - early > TOLERANCE[key];
    const [from, to] = [early, late].map((bytes) =>
      format(bytes, { binary: true })
    );
    return `${key} ${from} to ${to}`;
  }).join(", ");
  if (grew) throw new Error(`memory grew after the warm-up: ${changes}`);
  return `memory is flat: ${changes}`;
}
