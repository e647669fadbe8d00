/**
 * Lists what users can depend on, one fact a line: each export, member and
 * signature of the library, and each command and flag of the command line.
 *
 * At a release, `deno task api` adds the new facts to released.txt.
 *
 * @module
 */
import { fileURLToPath } from "node:url";
import { HELP } from "../../bench/arguments.ts";
import {
  type DocNode,
  printCall,
  printMembers,
  printType,
  printTypeArguments,
  printTypeParameters,
} from "./signature.ts";

const MODULES = ["cancel", "tick", "queue", "sync"];
const ROOT = new URL("../../", import.meta.url);
const SNAPSHOT = new URL("released.txt", import.meta.url);

async function symbolsOf(url: URL): Promise<DocNode[]> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["doc", "--json", fileURLToPath(url)],
  }).output();
  const decoder = new TextDecoder();
  if (!success) throw new Error(decoder.decode(stderr));
  return JSON.parse(decoder.decode(stdout)).nodes[url.href].symbols;
}

function factsOf({ kind, def }: DocNode): string[] {
  const head = kind + printTypeParameters(def.typeParams);
  if (kind === "function") return [`function${printCall(def)}`];
  if (kind === "typeAlias") {
    // One fact for each member of a union, so that it can gain members.
    const types = def.tsType.kind === "union" ? def.tsType.value : [def.tsType];
    return types.map((type: DocNode) => `${head} ${printType(type)}`);
  }
  const facts = [head, ...printMembers(def)];
  if (kind === "class") {
    const parent = def.extends + printTypeArguments(def.superTypeParams);
    return def.extends ? [...facts, `extends ${parent}`] : facts;
  }
  // Users may implement an interface, so a new required member is a break too.
  const required = [...def.properties ?? [], ...def.methods ?? []]
    .filter(({ optional }) => !optional).map(({ name }) => name);
  return [
    ...facts,
    ...(def.extends ?? []).map((type: DocNode) => `extends ${printType(type)}`),
    `requires only [${[...new Set(required)].sort().join(", ")}]`,
  ];
}

async function exportsOf(module: string, url: URL): Promise<string[]> {
  const values = await import(url.href);
  return (await symbolsOf(url)).map(({ name }) =>
    `${module} exports the ${name in values ? "value" : "type"} ${name}`
  );
}

/** The facts of the source as it is now. */
export async function currentSurface(): Promise<Set<string>> {
  const root = new URL("mod.ts", ROOT), facts = await exportsOf("root", root);
  for (const module of MODULES) {
    facts.push(...await exportsOf(module, new URL(`${module}/mod.ts`, ROOT)));
  }
  for (const { name, declarations } of await symbolsOf(root)) {
    for (const declaration of declarations) {
      facts.push(...factsOf(declaration).map((fact) => `${name}: ${fact}`));
    }
  }
  for (const [words] of HELP.matchAll(/(?<=^ {2})[\w-]+(, [\w-]+)?/gm)) {
    facts.push(...words.split(", ").map((word) => `cli takes ${word}`));
  }
  return new Set(facts);
}

/** The facts of every release so far. */
export function releasedSurface(): string[] {
  return Deno.readTextFileSync(SNAPSHOT).split("\n").filter(Boolean);
}

if (import.meta.main) {
  const all = new Set([...releasedSurface(), ...await currentSurface()]);
  Deno.writeTextFileSync(SNAPSHOT, [...all].sort().join("\n") + "\n");
}
