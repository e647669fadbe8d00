/**
 * Loads the CPU's counter through FFI, once in each thread that asks for it.
 *
 * `Deno.dlopen` takes only a file, so the embedded library is written to a new
 * folder that only this user can enter, loaded, and deleted. The import of the
 * libraries is static because a constructor cannot await, and no synchronous
 * import works for a module that came from a URL. Nothing is decoded until
 * {@link loadCounter} is called.
 *
 * The library stays loaded. V8 inlines the call only while its target has always
 * been the same function, so after a second load it takes four times as long. But
 * under `deno test`, where an open library is a leak, the last user unloads it.
 *
 * To measure the bare FFI call, which is not public API:
 *
 * ```ts ignore
 * const { read, fault } = loadCounter();
 * if (fault === undefined) for (let i = 0; i < n; i++) sum += read();
 * ```
 *
 * @module
 */
import { isUnderDenoTest } from "../_internal/runtime/host.ts";
import { LIBRARIES } from "./native/_libraries.ts";
import { unpack } from "./native/_packing.ts";

/** The counter, or why there is none. */
export interface Counter {
  /** The FFI function itself. Without a counter it gives `NaN`. */
  read: () => number;
  readonly fault?: string;
  /** Ends the use that one {@link loadCounter} began. */
  release(): void;
}

const SYMBOLS = {
  hotloop_read: { parameters: [], result: "f64" },
  hotloop_invariant: { parameters: [], result: "i32" },
} as const;

const noReading = (): number => NaN;

/** Stands in for a counter that cannot be used. */
export function noCounter(fault: string): Counter {
  return { read: noReading, fault, release() {} };
}

function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

/** Whether a library may be written and loaded: at a path, or else anywhere. */
function mayLoadFrom(where: { path?: string }): boolean {
  return granted({ name: "ffi", ...where }) &&
    granted({ name: "write", ...where });
}

/** Where to make the folder, if that needs no prompt. */
function permittedPlace(): Deno.MakeTempOptions | undefined {
  if (mayLoadFrom({})) return {};
  // The permissions may cover the temporary folder alone. Asking about that
  // takes the folder's path.
  const variable = Deno.build.os === "windows" ? "TEMP" : "TMPDIR";
  const mayRead = granted({ name: "env", variable });
  const dir = (mayRead ? Deno.env.get(variable) : undefined) || "/tmp";
  return mayLoadFrom({ path: dir }) ? { dir } : undefined;
}

function remove(folder: string): boolean {
  try {
    Deno.removeSync(folder, { recursive: true });
    return true;
  } catch {
    return false;
  }
}

let loaded: Counter | undefined;
let users = 0;

function open(packed: string, place: Deno.MakeTempOptions): Counter {
  const folder = Deno.makeTempDirSync({ ...place, prefix: "hotloop-" });
  try {
    // Only Windows cares about the extension.
    const path = `${folder}/counter.dll`;
    Deno.writeFileSync(path, unpack(packed), { createNew: true, mode: 0o700 });
    const library = Deno.dlopen(path, SYMBOLS);
    if (library.symbols.hotloop_invariant() === 0) {
      library.close();
      return noCounter("The CPU does not report an invariant counter");
    }
    const unload = () => {
      removeEventListener("unload", unload);
      // A ticker that still has this counter then reads the clock.
      counter.read = noReading;
      loaded = undefined;
      library.close();
      remove(folder);
    };
    const counter: Counter = {
      read: library.symbols.hotloop_read,
      release() {
        if (loaded === counter && --users === 0 && isUnderDenoTest()) unload();
      },
    };
    // Windows cannot delete a library that is loaded.
    if (!remove(folder)) addEventListener("unload", unload);
    return counter;
  } finally {
    remove(folder);
  }
}

/** This thread's counter. It never prompts and never throws. */
export function loadCounter(): Counter {
  if (loaded !== undefined) {
    users++;
    return loaded;
  }
  if (typeof globalThis.Deno?.dlopen !== "function") {
    return noCounter("The counter needs Deno's FFI");
  }
  const target = `${Deno.build.os}-${Deno.build.arch}`;
  const packed = LIBRARIES[target];
  if (packed === undefined) {
    return noCounter(`There is no counter library for ${target}`);
  }
  try {
    const place = permittedPlace();
    // Not remembered, since the permissions may be granted later.
    if (place === undefined) {
      return noCounter(
        "The counter needs permission: --allow-ffi and --allow-write, at least for the temporary folder",
      );
    }
    loaded = open(packed, place);
    users = 1;
  } catch (error) {
    loaded = noCounter(`The counter library did not load: ${error}`);
  }
  return loaded;
}
