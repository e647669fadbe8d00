/**
 * The life of a worker that runs a user's module, from its start message to its
 * end. It reports its own death through shared memory, because the parent gets
 * no event for some deaths, and none at all while it is blocked.
 *
 * @module
 */
import { reasonText } from "../../_internal/check.ts";
import { contentOf } from "../../_internal/runtime/ports.ts";
import {
  catchDeaths,
  type ParentPort,
  type WorkerControl,
} from "../../_internal/runtime/this_worker.ts";
import { encodeError } from "./_errors.ts";
import { unpackValue } from "./_packed.ts";
import { ParcelPort } from "./_parcel_port.ts";
import { poolRunner } from "./_pool_worker.ts";
import type { Role, StartMessage, WorkerMessage } from "./_protocol.ts";
import {
  deathError,
  dispose,
  type Exports,
  type Host,
  type Report,
  type Runner,
} from "./_runner.ts";
import { serviceRunner } from "./_service_worker.ts";
import { addSharedClass } from "./_shared_objects.ts";
import { spawnRunner } from "./_spawn_worker.ts";
import { Service } from "./service.ts";
import { Life } from "./_lifeline.ts";

/** The most bytes of an error that goes to the parent's `onError`. */
const MAX_REPORT_BYTES = 2 ** 26;

/** Gives the exports of the user's module. */
export type Loader = (url: string | undefined) => Exports | Promise<Exports>;

function createRunner(role: Role, host: Host): Runner {
  switch (role.kind) {
    case "spawn":
      return spawnRunner(role.setup, host);
    case "pool":
      return poolRunner(role.setup, host);
    case "service":
      return serviceRunner(role.setup, host);
  }
}

class WorkerHost implements Host {
  dead = false;
  readonly parcels = new ParcelPort(() => this.#runner.onParcel?.());
  readonly #parent: ParentPort;
  readonly #life: Life;
  readonly #runner: Runner;
  readonly #control: WorkerControl;
  #exports: Exports = {};

  constructor(parent: ParentPort, role: Role, life: Life) {
    this.#parent = parent;
    this.#life = life;
    this.#runner = createRunner(role, this);
    this.#control = catchDeaths({
      onUncaught: (cause) =>
        this.#die(deathError(`uncaught ${reasonText(cause)}`, cause)),
      onExit: (how) => this.#die(deathError(how)),
    });
  }

  addPort(port: MessagePort): void {
    this.parcels.add(port);
    // It may bring a parcel that the runner is waiting for.
    this.#runner.onParcel?.();
  }

  async run({ url, context }: StartMessage, load: Loader): Promise<void> {
    await this.#life.secure();
    try {
      this.#exports = await load(url);
      await this.#runner.prepare(
        this.#exports,
        unpackValue(contentOf(context)),
      );
    } catch (cause) {
      const name = url ?? "the worker's module";
      const shown = name.length > 200 ? `${name.slice(0, 200)}…` : name;
      const text = `Cannot load ${shown}: ${reasonText(cause)}`;
      return this.#die(new Error(text, { cause }));
    }
    this.#control.listenLast();
    let report: Report | void;
    try {
      if (this.dead) return;
      report = await this.#runner.run();
    } catch (cause) {
      return this.#die(deathError(reasonText(cause), cause));
    }
    this.#end(() => report);
  }

  report(error: unknown): void {
    this.prepareReport(error)();
  }

  prepareReport(error: unknown): Report {
    const bytes = encodeError(error, MAX_REPORT_BYTES);
    return () => this.#post({ hotloop: "error", bytes });
  }

  announceEnd(): void {
    this.#post({ hotloop: "ended" });
  }

  async cleanUp(served: unknown): Promise<void> {
    try {
      await dispose(served, this.#exports);
    } catch (error) {
      this.report(error);
    }
  }

  #post(message: WorkerMessage): void {
    this.#parent.postMessage(message);
  }

  #die(error: Error): void {
    this.#end(() => this.#runner.prepareDeath(error));
  }

  /**
   * Every end that the worker itself can see comes here. `prepare` may run a user's
   * getters, so it comes while the worker still has what it holds.
   */
  #end(prepare: () => Report | void): void {
    if (this.dead) return;
    this.dead = true;
    this.#control.exit(() => {
      const report = prepare();
      this.#life.end(() => {
        if (report) report();
        this.announceEnd();
      });
    });
  }
}

/** What errors call this worker: the name of its module's file, if it has one. */
function nameOf(url = ""): string {
  const file = /^(?:file|https?):[^?#]*\/([^/?#]+)/.exec(url)?.[1];
  return file === undefined ? "a worker" : `the worker of ${file}`;
}

let isServing = false;

/** What the module has given to `expose`. */
export const exposed: { exports?: Exports } = {};

/** Waits for the start message, and does as it says. Later calls do nothing. */
export function serve(parent: ParentPort, load: Loader): void {
  if (isServing) return;
  isServing = true;
  addSharedClass("Service", Service);
  let host: WorkerHost | undefined;
  parent.addEventListener("message", ({ data }) => {
    const start = data as StartMessage | undefined;
    if (start?.hotloop !== "start") return;
    if (host !== undefined) return host.addPort(start.port);
    const life = Life.begin(start.lifeline, nameOf(start.url), () => {
      parent.postMessage({ hotloop: "parent" } satisfies WorkerMessage);
    });
    if (life === undefined) return;
    host = new WorkerHost(parent, start.role, life);
    host.addPort(start.port);
    host.run(start, load);
  });
  parent.postMessage({ hotloop: "listening" } satisfies WorkerMessage);
}
