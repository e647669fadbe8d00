/**
 * The library's JSDoc examples as plain modules. Every class and function has
 * one, so together they use all of it.
 *
 * @module
 */
import { readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { esbuild } from "./project.ts";
import { ROOT, type Scratch } from "./scratch.ts";

/** Examples that start a user's module or use an API of Deno's. */
export const NEEDS_DENO = /\bDeno\.|\b(spawn|Service|Worker|WorkerPool)[<(]/;

/** Those, and the examples that need what an AudioWorklet lacks. */
export const NEEDS_A_HOST = new RegExp([
  NEEDS_DENO.source,
  // They block.
  "sleepSync|pollSync|ticker\\.waitSync",
  // They use the host themselves.
  "setTimeout|delay\\(|performance|TextEncoder",
  // These classes hand out an AbortSignal or a MessagePort.
  "SignalCanceler|CachedValue|Watcher|PortQueue",
].join("|"));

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

/**
 * Writes the examples that `skip` does not match into a copy of portable/, and
 * gives their paths from there. `resolve` maps an import of hotloop.
 */
export async function writeExamples(
  scratch: Scratch,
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
  // Node 20 has no `using`.
  await esbuild(scratch, cwd, "*.ts", "--outdir=.", "--target=es2022");
  return names.map((name) => `${name}.js`);
}

/**
 * Writes example_index.js, whose global `examples` has a function that runs each of
 * these examples. It is a bundle, since a worklet cannot import dynamically.
 */
export async function writeExampleIndex(
  scratch: Scratch,
  cwd: string,
  paths: string[],
): Promise<void> {
  const entries = paths.map((path) => `"${path}": () => import("./${path}")`);
  Deno.writeTextFileSync(
    join(cwd, "index.js"),
    `globalThis.examples = { ${entries} };`,
  );
  const flags = ["--bundle", "--format=esm", "--external:/node_modules/*"];
  await esbuild(
    scratch,
    cwd,
    "index.js",
    "--outfile=example_index.js",
    ...flags,
  );
}
