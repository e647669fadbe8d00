/**
 * One end of the way that parcels take between a worker and its parent. Each
 * parcel has a key, which the message that it belongs to also holds.
 *
 * Deno, Node and Bun can read a port at any time, so a blocked thread gets its
 * parcels too. In a page they arrive only as events.
 *
 * @module
 */
import {
  canReadPorts,
  contentOf,
  type Envelope,
  envelope,
  readPort,
} from "../../_internal/runtime/ports.ts";
import { type Parcel, parcelError } from "./_parcel.ts";

/** A parcel on its way. `null` says that the sender could not send it. */
export type Delivery = [key: number, parcel: Parcel | null];

export class ParcelPort {
  /** Whether parcels arrive only while this thread's event loop runs. */
  readonly needsEventLoop: boolean = !canReadPorts();
  /** It sends on the first, and receives on all (_launch.ts says why). */
  readonly #ports: MessagePort[] = [];
  readonly #arrived = new Map<number, Parcel | null>();
  readonly #onArrival: () => void;

  /** `onArrival` is called for each parcel that comes as an event. */
  constructor(onArrival: () => void) {
    this.#onArrival = onArrival;
  }

  add(port: MessagePort): void {
    this.#ports.push(port);
    if (this.needsEventLoop) {
      port.onmessage = ({ data }) => this.deliver(contentOf(data));
    }
  }

  /** Takes in a parcel that came as an event. */
  deliver([key, parcel]: Delivery): void {
    this.#arrived.set(key, parcel);
    this.#onArrival();
  }

  /** Throws if the runtime refuses the parcel. `verb` completes "Cannot …". */
  send(key: number, parcel: Parcel | null, verb: string): void {
    const delivery: Delivery = [key, parcel];
    const transfer = (parcel?.transfer ?? []) as Transferable[];
    try {
      this.#ports[0]?.postMessage(envelope(delivery), transfer);
    } catch (cause) {
      throw parcelError(verb, cause);
    }
  }

  /** The parcel with this key, or `undefined` if it has yet to arrive. */
  take(key: number): Parcel | null | undefined {
    this.#readUntil(key);
    const parcel = this.#arrived.get(key);
    this.#arrived.delete(key);
    return parcel;
  }

  /** Drops the parcels that have arrived, from the oldest, until one is wanted. */
  discard(isUnwanted: (key: number) => boolean): void {
    this.#readUntil(undefined);
    for (const key of this.#arrived.keys()) {
      if (!isUnwanted(key)) return;
      this.#arrived.delete(key);
    }
  }

  close(): void {
    // In a page, a parcel that someone waits for may still be on its way.
    if (this.needsEventLoop) return;
    for (const port of this.#ports.splice(0)) port.close();
  }

  #readUntil(key: number | undefined): void {
    if (this.needsEventLoop) return;
    for (const port of this.#ports) {
      while (key === undefined || !this.#arrived.has(key)) {
        const message = readPort(port) as Envelope<Delivery> | undefined;
        if (message === undefined) break;
        this.#arrived.set(...contentOf(message));
      }
    }
  }
}

/** What a blocking call throws in a page, for a result that has a parcel. */
export function cannotBlockForParcel(call: string): TypeError {
  return new TypeError(
    `Cannot block: in a page, a result with shared memory, host objects or a transfer arrives only as an event; await ${call}() instead`,
  );
}
