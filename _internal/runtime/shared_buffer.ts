/**
 * Allocating shared memory.
 *
 * @module
 */

/** Below this, clearing a buffer is cheaper than mapping pages for it. */
const MAP_FROM = 64 * 1024;

interface Host {
  Deno?: unknown;
  process?: { versions?: { v8?: string; bun?: string } };
}

let serverV8: boolean | undefined;

/** Asks for `Deno` first, since touching `process` there loads a module. */
function isServerV8(): boolean {
  const host = globalThis as Host;
  if (host.Deno !== undefined) return true;
  const versions = host.process?.versions;
  return versions?.v8 !== undefined && versions.bun === undefined;
}

/**
 * A zeroed buffer whose pages take memory only once they are used.
 *
 * Deno and Node take an ordinary buffer from `calloc`, which soon starts to
 * clear, and so to occupy, every page. V8 does not count shared memory toward
 * a collection, so dropped buffers would pile up by the gigabyte. A growable
 * buffer is always mapped afresh. Give every view of one an explicit length:
 * a view that tracks the length is slower.
 */
export function sparseBuffer(bytes: number): SharedArrayBuffer {
  return bytes >= MAP_FROM && (serverV8 ??= isServerV8())
    ? new SharedArrayBuffer(bytes, { maxByteLength: bytes })
    : new SharedArrayBuffer(bytes);
}
