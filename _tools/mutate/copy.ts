/**
 * The copy of the project in which variants run. The project is only read.
 *
 * @module
 */
import { mkdirSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path/posix";
import type { LogEntry, Order } from "./switch.ts";
import { type Variant, withSwitches } from "./variant.ts";

const LIBRARY = /^(_internal|cancel|tick|queue|sync)\//;
const COPIED =
  /^(_internal|cancel|tick|queue|sync|_tools|bench|mod\.ts|deno\.json)/;

/** The worker of the test harness, which one test after another uses. */
const REUSED_WORKER = "_tools/testing_worker.ts";

/** The files that tests need, by their paths from `root`. */
export function readProject(root: string, folder = ""): Map<string, string> {
  const files = new Map<string, string>();
  for (const { name, isDirectory } of Deno.readDirSync(join(root, folder))) {
    const path = join(folder, name);
    if (!COPIED.test(path)) continue;
    if (!isDirectory) files.set(path, Deno.readTextFileSync(join(root, path)));
    else readProject(root, path).forEach((text, path) => files.set(path, text));
  }
  return new Map([...files].sort(([a], [b]) => a < b ? -1 : 1));
}

/** The source of the library, out of all the project's files. */
export function libraryOf(files: Map<string, string>): Map<string, string> {
  return new Map(
    [...files].filter(([path]) =>
      LIBRARY.test(path) && path.endsWith(".ts") &&
      !/_test\.ts$|_bench\.ts$|\/testdata\//.test(path)
    ),
  );
}

/** The test files that may be near a variant. */
export function testFilesOf(files: Map<string, string>): string[] {
  return [...files.keys()].filter((path) =>
    path.endsWith("_test.ts") &&
    (LIBRARY.test(path) || path.startsWith("_tools/faults/"))
  );
}

function instrumented(path: string, text: string, variants?: Variant[]) {
  const module = `./${relative(dirname(path), "_tools/mutate/switch.ts")}`;
  if (path === REUSED_WORKER) {
    return `import { rereadOrder } from "${module}";
      addEventListener("message", rereadOrder); ${text}`;
  }
  if (variants === undefined) return text;
  return `import * as switches from "${module}"; ${
    withSwitches(text, variants)
  }`;
}

/** A folder that holds the project with all its variants. */
export class Copy {
  readonly root: string;

  constructor(root: string, files: Map<string, string>, variants: Variant[]) {
    this.root = root;
    rmSync(root, { recursive: true, force: true });
    const byFile = Map.groupBy(variants, ({ file }) => file);
    for (const [path, text] of files) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      const source = instrumented(path, text, byFile.get(path));
      Deno.writeTextFileSync(join(root, path), source);
    }
  }

  /** The path of one of this tool's files in the copy. */
  tool(name: string): string {
    return join(this.root, "_tools/mutate", name);
  }

  /** Gives the order for the next run, and empties the log. */
  order(order: Order): void {
    Deno.writeTextFileSync(this.tool("order.json"), JSON.stringify(order));
    Deno.writeTextFileSync(this.tool("log.txt"), "");
  }

  /** What has been logged since the last order. */
  readLog(): LogEntry[] {
    // A process that was killed may have left half a line.
    return Deno.readTextFileSync(this.tool("log.txt")).split("\n").slice(0, -1)
      .map((line) => JSON.parse(line));
  }
}
