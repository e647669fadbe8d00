/**
 * Loads a module of scenarios, and with it the library.
 *
 * The library keeps some of a thread's state in module-level maps, such as the
 * permits that it holds. A run that is cut short would leave that to the next
 * one, so the maps are noted as they are made, to be emptied before each run.
 *
 * @module
 */
import type { Handle } from "../../_internal/memory/handle.ts";
import type { Scenario } from "./scenario.ts";
import type { Stage } from "./stage.ts";

/** The exports of a module of scenarios. */
interface Exports {
  default: Scenario[];
  /** The classes that attach to the scenarios' handles. */
  library?: Record<string, { from(handle: Handle): unknown }>;
}

/** One worker's copy of such a module. */
export class Catalog {
  readonly #exports: Exports;
  readonly #maps: Map<unknown, unknown>[];

  private constructor(exports: Exports, maps: Map<unknown, unknown>[]) {
    this.#exports = exports;
    // One that is filled at import is a constant.
    this.#maps = maps.filter((map) => map.size === 0);
  }

  /** Call it once in a worker, before anything else imports the library. */
  static async load(module: string): Promise<Catalog> {
    const RealMap = Map, maps: Map<unknown, unknown>[] = [];
    globalThis.Map = new Proxy(RealMap, {
      construct(_, args, target) {
        maps.push(Reflect.construct(RealMap, args, target));
        return maps.at(-1)!;
      },
    });
    try {
      return new Catalog(await import(module), maps);
    } finally {
      globalThis.Map = RealMap;
    }
  }

  get names(): string[] {
    return this.#exports.default.map(({ name }) => name);
  }

  find(name: string): Scenario {
    const found = this.#exports.default[this.names.indexOf(name)];
    if (found === undefined) throw new Error(`No scenario is called "${name}"`);
    return found;
  }

  /** New objects for one thread and one run, so that no state survives. */
  attach({ handles, values }: Stage): never {
    for (const map of this.#maps) map.clear();
    const shared = { ...values };
    for (const [name, handle] of Object.entries(handles)) {
      shared[name] = this.#exports.library![handle.kind].from(handle);
    }
    return shared as never;
  }
}
