/**
 * MurmurHash3 (x86, 32 bits) of the first `length` bytes of `words`, which are
 * followed by zeros to the end of their last word.
 */
export function murmur(
  words: Int32Array,
  length: number,
  seed: number,
): number {
  const whole = length >>> 2;
  let hash = seed | 0;
  for (let i = 0; i < whole; i++) {
    hash ^= scramble(words[i]!);
    hash = (Math.imul(hash << 13 | hash >>> 19, 5) + 0xe6546b64) | 0;
  }
  if ((length & 3) !== 0) hash ^= scramble(words[whole]!);
  hash ^= length;
  hash = Math.imul(hash ^ hash >>> 16, 0x85ebca6b);
  hash = Math.imul(hash ^ hash >>> 13, 0xc2b2ae35);
  return hash ^ hash >>> 16;
}

function scramble(word: number): number {
  word = Math.imul(word, 0xcc9e2d51);
  return Math.imul(word << 15 | word >>> 17, 0x1b873593);
}
