/**
 * The text form of an embedded library. These files are mostly padding, so each
 * run of zeros becomes a zero and its length, and the result is in base64.
 * `DecompressionStream` would do, but a constructor cannot await it.
 *
 * @module
 */

/** Turns a file into text. */
export function pack(bytes: Uint8Array): string {
  const raw = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(
    raw.replace(/\0{1,255}/g, (run) => String.fromCharCode(0, run.length)),
  );
}

/** The reverse of {@link pack}. */
export function unpack(text: string): Uint8Array {
  const raw = atob(text)
    .replace(/\0./gs, (run) => "\0".repeat(run.charCodeAt(1)));
  return Uint8Array.from(raw, (char) => char.charCodeAt(0));
}
