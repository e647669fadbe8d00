/**
 * The library's JSDoc examples as plain modules. Every class and function has
 * one, so together they use all of it.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { ROOT, run } from "./scratch.ts";

/** Turns the examples' TypeScript and `using` into what Node 20 runs. */
export const ESBUILD = "esbuild@0.28.2";

const MODULES = ["cancel", "tick", "queue", "sync"];

function* sources(): Generator<[name: string, source: string]> {
  for (const module of MODULES) {
    const files = readdirSync(join(ROOT, module), { recursive: true });
    for (const file of files as string[]) {
      if (!file.endsWith(".ts")) continue;
      const text = Deno.readTextFileSync(join(ROOT, module, file))
        .replace(/^ *\* ?/gm, "");
      const stem = `${module}-${file.replaceAll(sep, "-").slice(0, -3)}`;
      let count = 0;
      for (const [, source] of text.matchAll(/^```ts\n(.*?)^```/gms)) {
        yield [`${stem}-${++count}`, source];
      }
    }
  }
}

/** Runs the esbuild that is installed at or above `cwd`. */
export async function esbuild(cwd: string, ...args: string[]): Promise<void> {
  await run(["npm", "exec", "--no", "--", "esbuild", ...args], { cwd });
}

/**
 * Writes the examples that `skip` does not match into a copy of portable/, and
 * gives their paths from there. `resolve` maps an import of hotloop.
 */
export async function writeExamples(
  cwd: string,
  skip: RegExp,
  resolve: (specifier: string) => string = (specifier) => specifier,
): Promise<string[]> {
  const names: string[] = [];
  for (const [name, source] of sources()) {
    if (skip.test(source)) continue;
    names.push(name);
    Deno.writeTextFileSync(
      join(cwd, `${name}.ts`),
      source
        .replace(/@hotloop\/hotloop[\w/]*/g, resolve)
        .replace(/@std\/(?:async\/)?(\w+)/g, "./std_$1.js"),
    );
  }
  for (const name of ["assert", "delay"]) {
    Deno.writeTextFileSync(
      join(cwd, `std_${name}.ts`),
      Deno.readTextFileSync(join(ROOT, "_tools", "std", `${name}.ts`))
        .replace("node:assert/strict", "./assert.js"),
    );
  }
  await esbuild(cwd, "*.ts", "--outdir=.", "--target=es2022");
  return names.map((name) => `${name}.js`);
}
