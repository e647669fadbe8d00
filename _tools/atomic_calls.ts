import { stub } from "@std/testing/mock";

const OPERATIONS = [
  "add",
  "and",
  "compareExchange",
  "exchange",
  "load",
  "or",
  "store",
  "sub",
];

/** The atomic operations that `fn` makes, in order, each with its index. */
export function atomicCallsOf(
  fn: () => unknown,
): [name: string, index: number][] {
  const calls: [string, number][] = [];
  const atomics = Atomics as unknown as Record<
    string,
    (...args: unknown[]) => unknown
  >;
  using stubs = new DisposableStack();
  for (const name of OPERATIONS) {
    const real = atomics[name]!;
    stubs.use(stub(atomics, name, (...args: unknown[]) => {
      calls.push([name, args[1] as number]);
      return real(...args);
    }));
  }
  fn();
  return calls;
}
