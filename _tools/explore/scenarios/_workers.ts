/**
 * Lets the threads of a scenario play the workers of a pool or a service. This is
 * the only file of the explorer that knows how the library starts a worker.
 *
 * `setup` creates the object with a `Worker` that starts nothing, and keeps each
 * worker's first message. A thread then runs the library's own worker code on one.
 *
 * @module
 */
import { ParcelPort } from "../../../sync/worker/_parcel_port.ts";
import { poolRunner } from "../../../sync/worker/_pool_worker.ts";
import type { Role, StartMessage } from "../../../sync/worker/_protocol.ts";
import type { Host } from "../../../sync/worker/_runner.ts";
import { serviceRunner } from "../../../sync/worker/_service_worker.ts";
import { snapshot } from "../stage.ts";
import { inOneStep } from "../virtual_runtime.ts";

/** The module that pools and services are given. It is never loaded. */
export const MODULE = "file:///played.ts";

/** What creating an object did. */
export interface Creation {
  /** What each worker was told to be, in its first message. */
  starts: Role[];
  /** The shared memory that it allocated, in order. */
  buffers: SharedArrayBuffer[];
}

/** Runs `create`, which starts no real worker, and allocates `reused` first. */
export function intercept<T>(
  create: () => T,
  reused: SharedArrayBuffer[] = [],
): [T, Creation] {
  const { Worker, SharedArrayBuffer } = globalThis;
  const starts: Role[] = [], buffers: SharedArrayBuffer[] = [];
  const post = (start: StartMessage) => starts.push(start.role);
  globalThis.Worker = new Proxy(Worker, {
    construct: () =>
      new Proxy({}, {
        get: (_, key) => key === "postMessage" ? post : () => {},
      }),
  });
  globalThis.SharedArrayBuffer = new Proxy(SharedArrayBuffer, {
    construct(_, args) {
      const buffer = reused[buffers.length] ??
        Reflect.construct(SharedArrayBuffer, args);
      buffers.push(buffer);
      new Uint8Array(buffer).fill(0);
      return buffer;
    },
  });
  try {
    return [create(), { starts, buffers }];
  } finally {
    Object.assign(globalThis, { Worker, SharedArrayBuffer });
  }
}

/**
 * Gives this thread an object that has no handle: it is created again, in the
 * memory of the first. That memory is then put back, since workers may be using it.
 */
export function recreate<T>(create: () => T, { buffers }: Creation): T {
  return inOneStep(() => {
    const restores = buffers.map(snapshot);
    const [object] = intercept(create, buffers);
    for (const restore of restores) restore();
    return object;
  });
}

/** Plays a worker whose module has this default export, until it is closed. */
export async function playWorker(role: Role, exported: unknown): Promise<void> {
  const host: Host = {
    dead: false,
    parcels: new ParcelPort(() => {}),
    report: console.error,
    prepareReport: (error) => () => console.error(error),
    announceEnd() {},
    cleanUp: () => Promise.resolve(),
  };
  if (role.kind === "spawn") throw new TypeError("Cannot play a spawn");
  const runner = role.kind === "pool"
    ? poolRunner(role.setup, host)
    : serviceRunner(role.setup, host);
  await runner.prepare({ default: exported }, undefined);
  const report = await runner.run();
  if (report) report();
}
