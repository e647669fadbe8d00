/**
 * Makes the npm tarball of the four library modules.
 *
 * A plain `deno pack` takes in the command line too. That runs only on Deno,
 * and its @std dependencies stop `npm install` unless npm is set up for JSR.
 *
 * @module
 */
import { join, resolve } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { run, Scratch } from "./scratch.ts";

/** Writes the tarball into a folder, and gives its path. */
export async function pack(folder: string): Promise<string> {
  using scratch = new Scratch();
  const cwd = scratch.checkout();
  const { name, version, license, publish } = config;
  const { "./cli": _, ...exports } = config.exports;
  Deno.removeSync(join(cwd, "bench"), { recursive: true });
  Deno.writeTextFileSync(
    join(cwd, "deno.json"),
    JSON.stringify({ name, version, license, exports, publish }),
  );
  const tarball = resolve(folder, `hotloop-${version}.tgz`);
  await run(["deno", "pack", "--no-source-maps", "--output", tarball], { cwd });
  return tarball;
}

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

if (import.meta.main) console.log(await pack("."));
