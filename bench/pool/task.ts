/** A task so small that only its overhead is measured. */
export default function successor(n: number): number {
  return n + 1;
}
