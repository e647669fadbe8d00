/**
 * A user's npm project, with the tarball and the runtimes and tools to try it in.
 *
 * @module
 */
import { join } from "node:path";
import { pack } from "./pack.ts";
import { run, type Scratch } from "./scratch.ts";

export const ESBUILD = "esbuild@0.28.2";

/** All that the tests use. */
export const TOOLS = [
  ESBUILD,
  "vite@8.4.4",
  "typescript@7.1.2",
  "bun@1.5.0",
  "new-node@npm:node@26.10.0",
  "deno-2.2@npm:deno@2.2.15",
  "deno-2.5@npm:deno@2.5.7",
];

/** Makes the scratch folder a project with the tarball, and then these tools. */
export async function install(
  { root }: Scratch,
  ...tools: string[]
): Promise<void> {
  const npm = ["npm", "install", "--no-audit", "--no-fund"];
  Deno.writeTextFileSync(join(root, "package.json"), '{ "type": "module" }');
  // Offline, since it must depend on nothing.
  await run([...npm, "--offline", await pack(root)], { cwd: root });
  await run([...npm, "--prefer-offline", ...tools], { cwd: root });
}

/** The path of an installed command. It starts a second sooner than by `npm exec`. */
export function tool({ root }: Scratch, name: string): string {
  return join(root, "node_modules", ".bin", name);
}

/** Runs esbuild in a folder of the project. */
export async function esbuild(
  scratch: Scratch,
  cwd: string,
  ...args: string[]
): Promise<void> {
  await run([tool(scratch, "esbuild"), ...args], { cwd });
}

/** The command of each Deno whose `Atomics.waitAsync` is broken. */
export function oldDenos({ root }: Scratch): Record<string, string[]> {
  const deno = (
    version: string,
  ) => ["node", join(root, "node_modules", `deno-${version}`, "bin.cjs")];
  return { "Deno 2.2": deno("2.2"), "Deno 2.5": deno("2.5") };
}

/** The command that runs a module, for each runtime outside a browser. */
export function runtimes(scratch: Scratch): Record<string, string[]> {
  const denos = Object.entries({ Deno: ["deno"], ...oldDenos(scratch) });
  return {
    "the installed Node": ["node"],
    "Node 26": [tool(scratch, "node")],
    "Bun": [tool(scratch, "bun")],
    ...Object.fromEntries(
      denos.map((
        [name, deno],
      ) => [name, [...deno, "run", "--quiet", "--allow-read"]]),
    ),
  };
}
