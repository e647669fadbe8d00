// What a pool's workers run: adding one. Two inputs weigh the worker's heap.
import { weigh } from "./trial.ts";

export const START_WEIGHING = -1;
export const GIVE_GROWTH = -2;

let growth: () => number;

export default function task(input: number): number {
  if (input >= 0) return input + 1;
  if (input === GIVE_GROWTH) return growth();
  growth = weigh();
  return 0;
}
