/**
 * Tells a test which wait points a call wakes, and what their waiters would find.
 *
 * @module
 */
import { homeHub } from "../_internal/wait/hub.ts";
import { RingLog } from "../_internal/wait/ring_log.ts";
import type { WaitPoint } from "../_internal/wait/wait_point.ts";
import { watchAtomics } from "./atomic_calls.ts";

/**
 * Calls `fn` as if a thread waited at each of `points`. For each point that it
 * wakes, gives what `look` finds at the last of those wakes.
 */
export function wakesOf(
  points: Record<string, WaitPoint>,
  fn: () => unknown,
  look: () => unknown = () => true,
): Record<string, unknown> {
  const log = new RingLog(homeHub()), found: Record<string, unknown> = {};
  for (const point of Object.values(points)) point.arm();
  using _ = watchAtomics(([operation]) => {
    if (operation !== "notify") return;
    const keys = log.read();
    for (const [name, point] of Object.entries(points)) {
      if (keys?.includes(point.key) === false) continue;
      found[name] = look();
      point.arm();
    }
  });
  fn();
  return found;
}
