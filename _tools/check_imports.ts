/**
 * Checks the imports of the published source: no circle of value imports, none
 * against the direction of the layers, and no use of another folder's private
 * file in the library.
 *
 * @module
 */
import { dirname, relative } from "node:path/posix";
import { fileURLToPath } from "node:url";

/** A layer may import only itself and those before it. */
const LAYERS = ["_internal", "cancel", "tick", "queue", "sync", "bench"];

/** One import. Paths are relative to the repository's root. */
export interface Import {
  from: string;
  to: string;
  typeOnly: boolean;
}

/** The root's mod.ts gives -1: it may import any layer, and be imported. */
function layerOf(path: string): number {
  return LAYERS.indexOf(path.split("/")[0]!);
}

function directionFault({ from, to }: Import): string | undefined {
  if (from === "mod.ts" || from.startsWith("bench/")) return undefined;
  if (layerOf(to) === -1 || layerOf(to) > layerOf(from)) {
    return `${from} imports ${to}, against ${LAYERS.join(" ← ")}`;
  }
  const isPrivate = /\/_[^/]*$/.test(to);
  return isPrivate && !to.startsWith(`${dirname(from)}/`)
    ? `${from} imports ${to}, which is private to its folder`
    : undefined;
}

function circles(imports: Import[]): string[] {
  const byFile = Map.groupBy(imports, ({ from }) => from);
  const finished = new Set<string>(), path: string[] = [], found: string[] = [];
  function visit(file: string): void {
    if (path.includes(file)) {
      const circle = [...path.slice(path.indexOf(file)), file];
      found.push(`A circle of imports: ${circle.join(" → ")}`);
    } else if (!finished.has(file)) {
      path.push(file);
      for (const { to } of byFile.get(file) ?? []) visit(to);
      finished.add(path.pop()!);
    }
  }
  for (const file of byFile.keys()) visit(file);
  return found;
}

/** A sentence for each fault among these imports. */
export function importFaults(imports: Import[]): string[] {
  return [
    ...imports.flatMap((one) => directionFault(one) ?? []),
    ...circles(imports.filter(({ typeOnly }) => !typeOnly)),
  ];
}

interface Module {
  specifier: string;
  dependencies?: Partial<Record<"code" | "type", { specifier?: string }>>[];
}

/** The imports among local files that Deno finds from `entry`. */
export function importsFrom(root: URL, entry: string): Import[] {
  const { stdout } = new Deno.Command(Deno.execPath(), {
    args: ["info", "--json", "--no-config", entry],
    cwd: fileURLToPath(root),
    stderr: "inherit",
  }).outputSync();
  const modules: Module[] =
    JSON.parse(new TextDecoder().decode(stdout)).modules;
  const local = (url: string) => relative(root.pathname, new URL(url).pathname);
  return modules.flatMap(({ specifier, dependencies = [] }) =>
    dependencies.flatMap(({ code, type }) => {
      const target = (code ?? type)?.specifier;
      if (!target?.startsWith("file:")) return [];
      return { from: local(specifier), to: local(target), typeOnly: !code };
    })
  );
}

if (import.meta.main) {
  const root = new URL("..", import.meta.url);
  const imports = ["mod.ts", "bench/cli.ts"]
    .flatMap((entry) => importsFrom(root, entry));
  const faults = new Set(importFaults(imports));
  for (const fault of faults) console.error(fault);
  Deno.exit(faults.size === 0 ? 0 : 1);
}
