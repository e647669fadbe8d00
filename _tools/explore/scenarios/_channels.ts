/**
 * What the scenarios of channels share.
 *
 * @module
 */
import type { Receiver } from "../../../mod.ts";
import { expect } from "./_kit.ts";

/** Takes what is left, without waiting. */
export function drain<T>(channel: Receiver<T>): T[] {
  const result = channel.tryReceive();
  return result.state === "ok" ? [result.value, ...drain(channel)] : [];
}

/**
 * The numbers among `received`, at any depth, are those among `sent`: nothing
 * is lost or doubled. Words such as "timeout" stand for no item.
 */
export function expectConserved(sent: unknown[], received: unknown[]): void {
  const items = (list: unknown[]) =>
    list.flat(Infinity).filter((item) => typeof item === "number").sort();
  expect(items(received), items(sent));
}
