import { getHeapStatistics } from "node:v8";

/**
 * The bytes that this thread has ever allocated on V8's heap, or `NaN` where the
 * runtime does not tell. The contents of an `ArrayBuffer` are not on that heap.
 */
export function allocatedBytes(): number {
  return Reflect.get(getHeapStatistics(), "total_allocated_bytes") ?? NaN;
}
