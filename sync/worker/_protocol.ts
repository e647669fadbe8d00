/**
 * What passes by `postMessage` between a worker and the thread that starts it.
 * Everything else goes through shared memory, where a blocked thread sees it.
 *
 * @module
 */
import type { Envelope } from "../../_internal/runtime/ports.ts";
import type { Packed } from "./_packed.ts";
import type { PoolSetup } from "./_pool_worker.ts";
import type { ServiceHandle } from "./_service_worker.ts";
import type { SpawnSetup } from "./_spawn_worker.ts";
import type { LifelineEnd } from "./_lifeline.ts";

/** What a worker is for. `setup` is for its runner. */
export type Role =
  | { kind: "spawn"; setup: SpawnSetup }
  | { kind: "pool"; setup: PoolSetup }
  | { kind: "service"; setup: ServiceHandle };

// The key `hotloop` tells these messages from those of the user's own code.

/** The parent's message. A worker from a factory may get two (_launch.ts). */
export interface StartMessage {
  hotloop: "start";
  role: Role;
  /** The module to load, unless the worker came from a factory. */
  url: string | undefined;
  context: Envelope<Packed>;
  /** For parcels. */
  port: MessagePort;
  lifeline: LifelineEnd;
}

/** A worker's messages. */
export type WorkerMessage =
  | { hotloop: "listening" | "ended" }
  /** It has started workers of its own (_lifeline.ts). */
  | { hotloop: "parent" }
  | { hotloop: "error"; bytes: Uint8Array };
