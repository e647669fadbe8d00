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

/** Adds what `deno pack` has no setting for to an unpacked tarball. */
function amend(folder: string): void {
  const path = join(folder, "package.json");
  const manifest = JSON.parse(Deno.readTextFileSync(path));
  // With this, a bundler leaves out the modules that a program does not use.
  manifest.sideEffects = false;
  Deno.writeTextFileSync(path, JSON.stringify(manifest, null, 2));
  // No target before ESNext has `Disposable`, and JSR forbids this line in source.
  const reference = '/// <reference lib="esnext.disposable" />\n';
  for (const { types } of Object.values<{ types: string }>(manifest.exports)) {
    const path = join(folder, types);
    Deno.writeTextFileSync(path, reference + Deno.readTextFileSync(path));
  }
}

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
  await run(["tar", "-xzf", tarball], { cwd: scratch.root });
  amend(join(scratch.root, "package"));
  await run(["tar", "-czf", tarball, "package"], {
    cwd: scratch.root,
    env: { COPYFILE_DISABLE: "1" },
  });
  return tarball;
}

if (import.meta.main) console.log(await pack("."));
