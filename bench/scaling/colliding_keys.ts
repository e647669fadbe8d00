// Keys that an attacker could choose against a map that hashes with MurmurHash3.

/** The inverse of an odd number modulo 2³², by Newton's method. */
function inverse(odd: number): number {
  let x = odd;
  for (let i = 0; i < 5; i++) x = Math.imul(x, 2 - Math.imul(odd, x));
  return x;
}

/** The word that MurmurHash3 scrambles into `scrambled`. */
function unscramble(scrambled: number): number {
  const word = Math.imul(scrambled, inverse(0x1b873593));
  return Math.imul(word >>> 15 | word << 17, inverse(0xcc9e2d51));
}

/**
 * Key `number` of 2^`bits` that have one MurmurHash3 under every seed. Its rotation
 * moves bit 18 of a word to bit 31, where the next word can cancel it. So each pair
 * of words can be chosen in two ways.
 */
export function collidingKey(number: number, bits: number): ArrayBuffer {
  const words = new Int32Array(2 * bits);
  for (let bit = 0; bit < bits; bit++) {
    if (number >> bit & 1) {
      words.set([1 << 18, 1 << 31].map(unscramble), 2 * bit);
    }
  }
  return words.buffer;
}
