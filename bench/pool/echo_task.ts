// The tasks of the comparisons in echoes.ts.
import { transfer } from "../../sync/mod.ts";

export default function echo(value: unknown): unknown {
  return value;
}

export function moveBack(bytes: Uint8Array): Uint8Array {
  return transfer(bytes, [bytes.buffer]);
}
