/**
 * As much of a JSR registry as Deno needs to run a package, on loopback. It
 * holds the stand-ins as @std, so these tests are the same with JSR or without.
 *
 * @module
 */
import { createHash } from "node:crypto";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import config from "../../deno.json" with { type: "json" };
import standIns from "../std/import_map.json" with { type: "json" };
import { ROOT, run, type Scratch } from "./scratch.ts";
import { serve } from "./site.ts";

/** File contents, by path from the package's root. */
type Files = Map<string, string>;

const IMPORTS: Record<string, string> = config.imports;

/** Spells out the imports that deno.json maps, as publishing does. */
function withFullSpecifiers(source: string): string {
  return source.replace(
    /(?<=^(?:import.*|\}) from ")@std\/[\w-]+/gm,
    (name) => IMPORTS[name],
  );
}

/** A registry, and the environment that sends Deno to it with a cold cache. */
export class Registry implements AsyncDisposable {
  readonly env: Record<string, string>;
  readonly #documents = new Map<string, string>();
  readonly #site = serve((path) => {
    const text = this.#documents.get(path);
    return text === undefined ? undefined : new Response(text);
  });

  constructor(scratch: Scratch) {
    this.env = { JSR_URL: this.#site.url, DENO_DIR: scratch.folder("cache") };
    for (const name of Object.keys(IMPORTS)) {
      if (name.startsWith("@std/")) this.#addStandIn(name);
    }
  }

  /** Adds the files that `deno publish` would upload, and gives their paths. */
  async publish(folder: string): Promise<string[]> {
    const { stderr } = await run(["deno", "publish", "--dry-run"], {
      cwd: folder,
      env: this.env,
    });
    const files: Files = new Map();
    for (const [, url] of stderr.matchAll(/^ +(file:\S+) \(/gm)) {
      const path = fileURLToPath(url);
      files.set(
        relative(folder, path).replaceAll(sep, "/"),
        withFullSpecifiers(Deno.readTextFileSync(path)),
      );
    }
    this.#add(config.name, config.version, config.exports, files);
    return [...files.keys()];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#site[Symbol.asyncDispose]();
  }

  #addStandIn(name: string): void {
    const exports: Record<string, string> = {}, files: Files = new Map();
    for (const [specifier, file] of Object.entries(standIns.imports)) {
      if (!`${specifier}/`.startsWith(`${name}/`)) continue;
      exports[specifier.replace(name, ".")] = file;
      const source = Deno.readTextFileSync(join(ROOT, "_tools", "std", file));
      files.set(file.slice("./".length), source);
    }
    this.#add(name, IMPORTS[name].split("^")[1], exports, files);
  }

  #add(name: string, version: string, exports: object, files: Files): void {
    const manifest: Record<string, object> = {};
    for (const [path, text] of files) {
      this.#documents.set(`/${name}/${version}/${path}`, text);
      const bytes = new TextEncoder().encode(text);
      manifest[`/${path}`] = {
        size: bytes.length,
        checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}`,
      };
    }
    this.#documents
      .set(
        `/${name}/meta.json`,
        JSON.stringify({ versions: { [version]: {} } }),
      )
      .set(
        `/${name}/${version}_meta.json`,
        JSON.stringify({ exports, manifest }),
      );
  }
}
