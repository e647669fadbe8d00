/**
 * What passes by `postMessage` between a worker and the thread that starts it.
 * Everything else goes through shared memory, where a blocked thread sees it.
 *
 * @module
 */
import { readCloneable } from "../../_internal/codec/cloneable_reader.ts";
import { appendCloneable } from "../../_internal/codec/cloneable_writer.ts";
import { Writer } from "../../_internal/codec/writer.ts";
import { Region } from "../../_internal/memory/region.ts";
import type { Envelope } from "../../_internal/runtime/ports.ts";
import { Packer, type Parcel, unpack } from "./_parcel.ts";
import type { PoolSetup } from "./_pool_worker.ts";
import type { ServiceHandle } from "./_service_worker.ts";
import type { SpawnSetup } from "./_spawn_worker.ts";

/** What a worker is for. `setup` is for its runner. */
export type Role =
  | { kind: "spawn"; setup: SpawnSetup }
  | { kind: "pool"; setup: PoolSetup }
  | { kind: "service"; setup: ServiceHandle };

/** A context, as its encoded bytes and their parcel, or else as it is. */
export type PackedContext =
  | { bytes: Uint8Array; parcel: Parcel }
  | { value: unknown };

// The key `hotloop` tells these messages from those of the user's own code.

/** The parent's message. A worker from a factory may get two (_launch.ts). */
export interface StartMessage {
  hotloop: "start";
  role: Role;
  /** The module to load, unless the worker came from a factory. */
  url: string | undefined;
  context: Envelope<PackedContext>;
  /** For parcels. */
  port: MessagePort;
}

/** A worker's messages. */
export type WorkerMessage =
  | { hotloop: "listening" | "ended" }
  | { hotloop: "error"; bytes: Uint8Array };

/** Prepares a context, so that the shared objects in it arrive attached. */
export function packContext(value: unknown): PackedContext {
  const out = new Writer(), packer = new Packer(undefined);
  try {
    appendCloneable(out, value, packer);
  } catch {
    // The runtime may yet clone it. If not, it will say why.
    return { value };
  }
  const { parcel } = packer;
  if (!parcel?.handles.length) return { value };
  out.padTo(8);
  return { bytes: out.region.copyOf(0, out.end), parcel };
}

/** A copy that no later change to the caller's context can reach. */
export function copyContext(context: PackedContext): PackedContext {
  try {
    return structuredClone(context);
  } catch {
    // Starting the worker fails in the same way, and says why.
    return context;
  }
}

export function unpackContext(context: PackedContext): unknown {
  if ("value" in context) return context.value;
  const { bytes, parcel } = context;
  return readCloneable(new Region(bytes.buffer), 0, unpack(parcel));
}
