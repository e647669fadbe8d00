/**
 * The shared objects of a scenario, as they travel between its threads.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import { homeHub } from "../../_internal/wait/hub.ts";
import type { Scenario } from "./scenario.ts";

/** What `setup` made, in a form that can be cloned. */
export interface Stage {
  handles: Record<string, Handle>;
  values: Record<string, unknown>;
  /** All shared memory within reach, with names for traces. The hub is first. */
  buffers: [name: string, buffer: SharedArrayBuffer][];
}

export function buildStage(scenario: Scenario): Stage {
  const stage: Stage = { handles: {}, values: {}, buffers: [] };
  const collect = (name: string, value: unknown): void => {
    if (ArrayBuffer.isView(value)) collect(name, value.buffer);
    else if (value instanceof SharedArrayBuffer) {
      if (stage.buffers.some(([, buffer]) => buffer === value)) return;
      stage.buffers.push([name.replace(/\.(buffer|config)\b/g, ""), value]);
    } else if (typeof value === "object" && value !== null) {
      for (const [key, part] of Object.entries(value)) {
        collect(`${name}.${key}`, part);
      }
    }
  };
  collect("hub", homeHub().buffer);
  const made: Record<string, { handle?: Handle }> = scenario.setup();
  for (const [name, value] of Object.entries(made)) {
    if (value.handle) stage.handles[name] = value.handle;
    else stage.values[name] = value;
    collect(name, value.handle ?? value);
  }
  return stage;
}

/** Gives a function that puts `buffer` back as it is now. */
export function snapshot(buffer: SharedArrayBuffer): () => void {
  const words = new Int32Array(buffer, 0, buffer.byteLength >> 2);
  const saved = words.slice();
  return () => words.set(saved);
}
