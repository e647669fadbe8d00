// Stands in for @std/testing/mock, over tinyspy. The mocks of node:test take a
// stack trace at each call, which is too slow for a stubbed clock. @std also
// refuses to stub a method twice, or to restore it twice.
// deno-lint-ignore no-import-prefix
import { spyOn } from "npm:tinyspy@4.0.6";

// deno-lint-ignore no-explicit-any
type Method = (...args: any[]) => unknown;

type ArgsOf<F> = F extends (...args: infer A) => unknown ? A : unknown[];
type ResultOf<F> = F extends (...args: never[]) => infer R ? R : unknown;

export interface Stub<A extends unknown[] = unknown[]> extends Disposable {
  readonly calls: readonly { args: A }[];
  restore(): void;
}

export function stub<T extends object, K extends keyof T>(
  target: T,
  key: K,
  fake: (this: T, ...args: ArgsOf<T[K]>) => ResultOf<T[K]> =
    (() => {}) as never,
): Stub<ArgsOf<T[K]>> {
  const methods = target as Record<string, Method>;
  const spy = spyOn(methods, key as string);
  // Given to `spyOn`, the fake would be ignored for a getter such as `setTimeout`.
  spy.willCall(fake as Method);
  const { calls } = spy;
  function restore(): void {
    spy.restore();
    // tinyspy holds every spy for good, so make it let go of the calls.
    spy.reset();
  }
  return {
    get calls() {
      return calls.map((args) => ({ args: args as ArgsOf<T[K]> }));
    },
    restore,
    [Symbol.dispose]: restore,
  };
}
