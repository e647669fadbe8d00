// A Deno program outside the checkout, for each way to get the package. The
// flags here are the ones that docs/runtimes.md gives.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import config from "../../deno.json" with { type: "json" };
import { loadCounter } from "../../tick/_counter.ts";
import { Registry } from "./registry.ts";
import { attempt, ROOT, run, Scratch } from "./scratch.ts";
import { fileResponse, serve } from "./site.ts";

/** Some virtual machines hide the counter. */
const COUNTER = loadCounter().fault ?? "tsc";

/** A way to get the package. */
interface Source {
  specifier: string;
  env: Record<string, string>;
  /** The flags that importing it needs. */
  flags?: string[];
  /** Its folder, if its workers are local files. */
  folder?: string;
}

async function checkProgram(scratch: Scratch, source: Source): Promise<void> {
  const { specifier, flags = [], folder } = source;
  const cwd = scratch.program("deno", specifier), temp = scratch.folder("temp");
  const env = { ...source.env, TMPDIR: temp, TEMP: temp };
  const line = (
    granted: string[],
    features: string[],
  ) => [
    "deno",
    "run",
    "--no-prompt",
    ...flags,
    ...granted,
    "main.ts",
    ...features,
  ];

  async function expect(granted: string[], results: Record<string, string>) {
    const features = Object.keys(results);
    const { stdout } = await run(line(granted, features), { cwd, env });
    assertEquals(
      stdout,
      features.map((name) => `${name}: ${results[name]}\n`).join(""),
    );
  }

  async function expectRefusal(granted: string[], feature: string) {
    const exit = await attempt(line(granted, [feature]), { cwd, env });
    assertEquals(exit.code, 1);
    assertStringIncludes(exit.stderr, "--allow-read");
  }

  await expect(["--check=all"], { clock: "true" });
  await expect(folder ? [`--allow-read=${folder}`] : [], { inline: "1" });
  await expect([`--allow-read=${folder ? `.,${folder}` : "."}`], {
    ring: "10000",
    spawn: "49",
    pool: "1,4,9",
    service: "5",
  });
  await expect([
    `--allow-ffi=${temp}`,
    `--allow-write=${temp}`,
    "--allow-env=TMPDIR,TEMP",
  ], { counter: COUNTER });
  await expectRefusal([], "spawn");
  // It blocks on a worker that cannot start, which must not be a hang.
  if (folder) await expectRefusal(["--allow-read=."], "service");
}

Deno.test("the package from a registry", async (t) => {
  using scratch = new Scratch();
  await using registry = new Registry(scratch);
  await registry.publish(scratch.checkout());
  const specifier = "jsr:@hotloop/hotloop", { env } = registry;

  await t.step(
    "runs a program",
    () => checkProgram(scratch, { specifier, env }),
  );

  await t.step("runs the command line", async () => {
    const options = { cwd: scratch.folder("elsewhere"), env };
    const cached: string[] = [];
    const cli = async (...args: string[]) =>
      (await run(
        ["deno", "run", "-A", ...cached, `${specifier}/cli`, ...args],
        options,
      ))
        .stdout;
    const quick = ["--iterations=100", "--warmup=0", "--count=1"];
    assertStringIncludes(await cli("--help"), "pipeline");
    // These start the command line's own workers, by URL. That first run has
    // fetched all that they load.
    cached.push("--cached-only");
    assertMatch(
      await cli("cancel", "queue", ...quick),
      /AtomicCanceler.*Ring/s,
    );
    Deno.writeTextFileSync(join(options.cwd, "log"), "a\nb\nab\n");
    const counted = await cli("pipeline", "log", "--match=a", "--json");
    assertEquals(JSON.parse(counted).matches, 2);
  });
});

Deno.test("the package by URL", async (t) => {
  using scratch = new Scratch();
  const folder = scratch.checkout();
  await using site = serve((path) => fileResponse(folder, path));
  const env = { DENO_DIR: scratch.folder("cache") };
  const flags = [`--allow-import=${site.host}`];

  await t.step(
    "runs a program",
    () =>
      checkProgram(scratch, { specifier: `${site.url}/mod.ts`, env, flags }),
  );

  await t.step(
    "has every entry point with the README's import map",
    async () => {
      const readme = Deno.readTextFileSync(join(ROOT, "README.md"));
      const [, map] = readme.match(/```json\n(\{\s+"imports"[^]*?)```/)!;
      const cwd = scratch.folder("mapped");
      Deno.writeTextFileSync(
        join(cwd, "deno.json"),
        map.replaceAll("../hotloop", site.url),
      );
      const source = Object.keys(config.exports).filter((path) =>
        path !== "./cli"
      )
        .map((path) => `import "${config.name}${path.slice(1)}";`);
      Deno.writeTextFileSync(join(cwd, "main.ts"), source.join("\n"));
      await run(["deno", "run", ...flags, "main.ts"], { cwd, env });
    },
  );
});

Deno.test("a git clone runs a program", async () => {
  using scratch = new Scratch();
  const origin = scratch.checkout(), folder = join(scratch.root, "hotloop");
  // The user's own settings might sign commits or run hooks.
  const env = { GIT_CONFIG_GLOBAL: join(scratch.root, "gitconfig") };
  Deno.writeTextFileSync(env.GIT_CONFIG_GLOBAL, "[user]\nname=a\nemail=a\n");
  const git = (...args: string[]) =>
    run(["git", ...args], { cwd: origin, env });
  await git("init");
  await git("add", ".");
  await git("commit", "--message=Snapshot");
  await git("clone", pathToFileURL(origin).href, folder);
  await checkProgram(scratch, {
    specifier: "../hotloop/mod.ts",
    env: { DENO_DIR: scratch.folder("cache") },
    folder,
  });
});
