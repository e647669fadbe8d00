/**
 * HalfSipHash-1-3, by Aumasson and Bernstein: SipHash on 32-bit words, with one
 * round for each word and three to finish. Whoever does not know the secret
 * cannot choose inputs that collide.
 *
 * @module
 */

/** The 64-bit key of the hash, as two 32-bit integers. */
export type HashSecret = readonly [number, number];

/** A new secret. An AudioWorklet has no `crypto`, so there it is a weaker one. */
export function randomSecret(): HashSecret {
  const halves = typeof crypto === "undefined"
    ? Int32Array.of(Math.random() * 2 ** 32, Math.random() * 2 ** 32)
    : crypto.getRandomValues(new Int32Array(2));
  return [halves[0]!, halves[1]!];
}

/**
 * Hashes the first `length` bytes of `words`, which are followed by zeros to the
 * end of their last word. `low` and `high` are the halves of the secret.
 */
export function halfSipHash(
  low: number,
  high: number,
  words: Int32Array,
  length: number,
): number {
  let v0 = low | 0;
  let v1 = high | 0;
  let v2 = low ^ 0x6c796765;
  let v3 = high ^ 0x74656462;
  const whole = length >>> 2;
  // The last word holds the bytes that are left over, and the length.
  const last = ((length & 3) === 0 ? 0 : words[whole]!) | length << 24;
  // The round is written out twice, so that the state stays in registers.
  for (let i = 0; i <= whole; i++) {
    const word = i < whole ? words[i]! : last;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v2 = (v2 + v3) | 0;
    v1 = (v1 << 5 | v1 >>> 27) ^ v0;
    v3 = (v3 << 8 | v3 >>> 24) ^ v2;
    v0 = ((v0 << 16 | v0 >>> 16) + v3) | 0;
    v2 = (v2 + v1) | 0;
    v1 = (v1 << 13 | v1 >>> 19) ^ v2;
    v3 = (v3 << 7 | v3 >>> 25) ^ v0;
    v2 = v2 << 16 | v2 >>> 16;
    v0 ^= word;
  }
  v2 ^= 0xff;
  for (let i = 0; i < 3; i++) {
    v0 = (v0 + v1) | 0;
    v2 = (v2 + v3) | 0;
    v1 = (v1 << 5 | v1 >>> 27) ^ v0;
    v3 = (v3 << 8 | v3 >>> 24) ^ v2;
    v0 = ((v0 << 16 | v0 >>> 16) + v3) | 0;
    v2 = (v2 + v1) | 0;
    v1 = (v1 << 13 | v1 >>> 19) ^ v2;
    v3 = (v3 << 7 | v3 >>> 25) ^ v0;
    v2 = v2 << 16 | v2 >>> 16;
  }
  return v1 ^ v3;
}
