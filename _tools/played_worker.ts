/**
 * A worker that runs nothing, so that a test can take its steps by hand.
 *
 * @module
 */
import { ParcelPort } from "../sync/worker/_parcel_port.ts";
import type { Role, StartMessage } from "../sync/worker/_protocol.ts";
import type { Host } from "../sync/worker/_runner.ts";

/** What a pool, a service or `spawn` takes for a worker of Node's kind. */
export class PlayedWorker implements Disposable {
  start!: StartMessage;
  terminations = 0;
  /** What the worker's own code has reported. */
  readonly reports: unknown[] = [];

  readonly #listeners = new Map<string, (event: object) => void>();

  on(type: string, listener: (event: object) => void): void {
    this.#listeners.set(type, listener);
  }

  unref(): void {}

  postMessage(start: StartMessage): void {
    this.start = start;
  }

  terminate(): void {
    this.terminations++;
  }

  /** The part that it was told to play. */
  setup<K extends Role["kind"]>(_kind: K): Extract<Role, { kind: K }>["setup"] {
    return this.start.role.setup as never;
  }

  /** What the library's worker code needs to run in this thread. */
  host(): Host {
    // Parcels come on the port of the start message that this asks for.
    this.#listeners.get("message")!({ hotloop: "listening" });
    const parcels = new ParcelPort(() => {});
    parcels.add(this.start.port);
    return {
      dead: false,
      parcels,
      report: (error) => this.reports.push(error),
      prepareReport: (error) => () => this.reports.push(error),
      announceEnd() {},
      cleanUp: () => Promise.resolve(),
    };
  }

  /** Tells its parent that it has died. */
  crash(): void {
    this.#listeners.get("error")!(new Error("crash"));
  }

  [Symbol.dispose](): void {
    for (const port of [this.start.port, ...this.start.lifeline.ports]) {
      port.close();
    }
  }
}

/** Makes played workers, and keeps them in the order that they were asked for. */
export class Cast extends Array<PlayedWorker> implements Disposable {
  readonly create = (): Worker => {
    this.push(new PlayedWorker());
    return this.at(-1) as unknown as Worker;
  };

  [Symbol.dispose](): void {
    for (const worker of this) worker[Symbol.dispose]();
  }
}
