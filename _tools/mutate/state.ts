/**
 * What a run has found so far. It is saved after each step, to be resumed.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { join } from "node:path/posix";
import type { Check } from "./check.ts";
import { libraryOf } from "./copy.ts";
import { hash, type Variant } from "./variant.ts";

/** What became of a variant. */
export interface Result {
  /** The {@link Variant.version} that was run. */
  version: number;
  /** When it was last run, by `Date.now()`, and with what budget. */
  at: number;
  budget: number;
  /** The ids of the checks that it passed. */
  passed: number[];
  /** The check that caught it, if any did. */
  caught?: { file: string; name: string; hung: boolean };
}

/** The checks of a test file. */
export interface Survey {
  /** A hash of the source that was surveyed. */
  version: number;
  checks: Check[];
}

/** A map in a file, which gets a line for each change. */
class SavedMap<K, V> extends Map<K, V> {
  readonly #path: string;

  constructor(path: string) {
    super();
    this.#path = path;
    Deno.writeTextFileSync(path, "", { append: true });
    for (const line of Deno.readTextFileSync(path).split("\n").slice(0, -1)) {
      this.set(...JSON.parse(line) as [K, V]);
    }
  }

  save(key: K, value: V): void {
    this.set(key, value);
    const line = `${JSON.stringify([key, value])}\n`;
    Deno.writeTextFileSync(this.#path, line, { append: true });
  }
}

/** The saved state in one folder. */
export class State {
  /** By the key of the variant. */
  readonly results: SavedMap<string, Result>;
  /** By the path of the test file. */
  readonly tests: SavedMap<string, Survey>;
  /** By the id of the scenario. */
  readonly scenarios: SavedMap<number, Check>;
  /** By a hash of the explorer's source, the ids of its scenarios. */
  readonly catalogs: SavedMap<number, number[]>;
  /** The ids of the variants that there were when the first survey began. */
  readonly surveyed: Set<number>;

  constructor(folder: string, variants: Variant[]) {
    Deno.mkdirSync(folder, { recursive: true });
    this.results = new SavedMap(join(folder, "results.jsonl"));
    this.tests = new SavedMap(join(folder, "tests.jsonl"));
    this.scenarios = new SavedMap(join(folder, "scenarios.jsonl"));
    this.catalogs = new SavedMap(join(folder, "catalogs.jsonl"));
    const first = new SavedMap<0, number[]>(join(folder, "surveyed.jsonl"));
    if (first.size === 0) first.save(0, variants.map(({ id }) => id));
    this.surveyed = new Set(first.get(0));
  }

  /** The result for `variant`, unless its function has changed since. */
  resultOf({ key, version }: Variant): Result | undefined {
    const result = this.results.get(key);
    return result?.version === version ? result : undefined;
  }
}

/** The variants of the project. Making them takes seconds, so they are saved too. */
export async function savedVariants(
  folder: string,
  files: Map<string, string>,
): Promise<Variant[]> {
  const library = libraryOf(files);
  const tool = [...files].filter(([path]) =>
    /^_tools\/mutate\/.*\.ts$/.test(path)
  );
  const path = join(
    folder,
    `variants-${hash([...library, ...tool].join())}.json`,
  );
  if (!existsSync(path)) {
    const { variantsOf } = await import("./variants_of.ts");
    Deno.mkdirSync(folder, { recursive: true });
    Deno.writeTextFileSync(path, JSON.stringify(variantsOf(library)));
  }
  return JSON.parse(Deno.readTextFileSync(path));
}
