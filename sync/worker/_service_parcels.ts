/**
 * How the parcels of a service's calls travel.
 *
 * The thread that created the service has a port to its worker, which serves both
 * ways. Any other thread has only a handle, which cannot hold a port. It sends its
 * parcels on a `BroadcastChannel` that the worker alone listens to, and can be
 * sent none.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Memory } from "../../_internal/memory/memory.ts";
import { broadcastChannelWorks } from "../../_internal/runtime/host.ts";
import type { WaitPoint } from "../../_internal/wait/wait_point.ts";
import { AtomicBool } from "../atomic/atomic_bool.ts";
import { AtomicInt32 } from "../atomic/atomic_int32.ts";
import { type Parcel, parcelError, snapshot } from "./_parcel.ts";
import type { Delivery, ParcelPort } from "./_parcel_port.ts";

/** The note of a request is this, or else the thread of its caller. */
export const FROM_CREATOR = -1;

const VERB = "call with";

/** The parts of a service's handle that are for parcels. */
export interface ParcelWords {
  /** Set once the worker listens to the channel. What comes earlier is lost. */
  isListening: Handle<"AtomicBool">;
  parcelCount: Handle<"AtomicInt32">;
}

export function createParcelWords(): ParcelWords {
  return {
    isListening: new AtomicBool().handle,
    parcelCount: new AtomicInt32().handle,
  };
}

function openChannel(memory: Memory): BroadcastChannel {
  return new BroadcastChannel(`hotloop ${memory.id}`);
}

/** The worker's side. Gives the function that stops the listening. */
export function listenForParcels(
  memory: Memory<ParcelWords>,
  port: ParcelPort,
): () => void {
  const channel = broadcastChannelWorks() ? openChannel(memory) : undefined;
  if (channel) channel.onmessage = ({ data }) => port.deliver(data);
  AtomicBool.from(memory.config.isListening).store(true);
  return () => channel?.close();
}

/** The ports of the services that this thread has created, by their memory's id. */
const creatorPorts = /* @__PURE__ */ new Map<string, CreatorPort>();

/** The creator's port, which all its objects for one service share. */
export class CreatorPort {
  readonly port: ParcelPort;
  /** Where the calls wait whose parcels have yet to arrive. */
  readonly waiting = new Set<WaitPoint>();
  /** How many of those objects are waiting for replies. */
  leases = 0;
  /** Whether a call has given up, whose reply may bring a parcel for nobody. */
  mayHaveStrays = false;
  readonly #id: string;
  #ended = false;

  constructor(memory: Memory, port: ParcelPort) {
    this.port = port;
    this.#id = memory.id;
    creatorPorts.set(this.#id, this);
  }

  onParcel(): void {
    for (const point of this.waiting) point.wake();
    this.waiting.clear();
    this.tidy();
  }

  /** Notes that the service has ended. */
  end(): void {
    this.#ended = true;
    creatorPorts.delete(this.#id);
    this.tidy();
  }

  /** Lets go of what it can, if no call is waiting. */
  tidy(): void {
    if (this.leases > 0) return;
    if (this.mayHaveStrays) this.port.discard(() => true);
    this.mayHaveStrays = false;
    if (this.#ended) this.port.close();
  }
}

/** The side of one calling object, in any thread. */
export class CallerParcels {
  readonly #memory: Memory;
  readonly #creator: CreatorPort | undefined;
  readonly #isListening: AtomicBool;
  readonly #count: AtomicInt32;

  constructor(memory: Memory<ParcelWords>) {
    this.#memory = memory;
    this.#creator = creatorPorts.get(memory.id);
    this.#isListening = AtomicBool.from(memory.config.isListening);
    this.#count = AtomicInt32.from(memory.config.parcelCount);
  }

  /** For its requests. */
  get note(): number {
    return this.#creator === undefined ? this.#memory.hub.thread : FROM_CREATOR;
  }

  /** If not, the worker wakes those who wait for room once it is so. */
  get canSend(): boolean {
    return this.#creator !== undefined || this.#isListening.load();
  }

  get needsEventLoop(): boolean {
    return this.#creator?.port.needsEventLoop === true;
  }

  /**
   * A key that no other request has. It is odd, and so never `NO_PARCEL`. Throws
   * if this thread has no way to send a parcel.
   */
  nextKey(): number {
    if (this.#creator === undefined && !broadcastChannelWorks()) {
      throw new TypeError(
        `Cannot ${VERB} a shared or transferred object: before Deno 2.8.3, only the thread that created the service can`,
      );
    }
    return this.#count.add(2) | 1;
  }

  /** Throws if the runtime refuses the parcel, and tells the worker so. */
  send(key: number, parcel: Parcel): void {
    try {
      this.#send(key, parcel);
    } catch (error) {
      this.#send(key, null);
      throw error;
    }
  }

  /** The parcel of a reply. If it has yet to arrive, `point` is woken then. */
  takeReply(id: number, point: WaitPoint): Parcel | null | undefined {
    const { port, waiting } = this.#creator!, parcel = port.take(~id);
    if (parcel === undefined) waiting.add(point);
    return parcel;
  }

  noteLease(): void {
    if (this.#creator !== undefined) this.#creator.leases++;
  }

  noteRelease(): void {
    if (this.#creator === undefined) return;
    this.#creator.leases--;
    this.#creator.tidy();
  }

  noteGivenUp(): void {
    if (this.#creator !== undefined) this.#creator.mayHaveStrays = true;
  }

  #send(key: number, parcel: Parcel | null): void {
    if (this.#creator !== undefined) {
      return this.#creator.port.send(key, parcel, VERB);
    }
    // A channel cannot transfer. The caller loses the objects all the same.
    const copy = parcel?.transfer.length ? snapshot(VERB, parcel) : parcel;
    const channel = openChannel(this.#memory);
    try {
      channel.postMessage([key, copy] satisfies Delivery);
    } catch (cause) {
      throw parcelError(VERB, cause);
    } finally {
      channel.close();
    }
  }
}
