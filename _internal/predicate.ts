/** Refuses a promise from a predicate, since it would always count as true. */
export function checkVerdict<T>(action: string, verdict: T): T {
  if (!(verdict instanceof Promise)) return verdict;
  throw new TypeError(
    `Cannot ${action}: the predicate returned a promise, and must be synchronous`,
  );
}
