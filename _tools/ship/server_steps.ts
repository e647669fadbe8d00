/**
 * The tarball in Node, Bun and Deno, and under TypeScript.
 *
 * @module
 */
import { assertEquals } from "@std/assert";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { NEEDS_DENO, writeExamples } from "./examples.ts";
import { assertProgramPasses } from "./outcomes.ts";
import { oldDenos, runtimes, tool } from "./project.ts";
import { ROOT, run, type Scratch } from "./scratch.ts";

export async function serverSteps(
  t: Deno.TestContext,
  scratch: Scratch,
): Promise<void> {
  const cwd = scratch.program("portable");
  const examples = await writeExamples(scratch, cwd, NEEDS_DENO);
  for (const [name, command] of Object.entries(runtimes(scratch))) {
    // The other tests run all this on the current Deno.
    if (name === "Deno") continue;
    await t.step(
      `runs in ${name}, as do the examples`,
      () =>
        assertProgramPasses([...command, "server.js", ...examples], cwd, 60),
    );
  }

  const denos = oldDenos(scratch);
  await t.step("has source that checks in Deno 2.2", async () => {
    await run([...denos["Deno 2.2"], "check", "--no-config", "mod.ts"], {
      cwd: ROOT,
    });
  });

  for (const [name, deno] of Object.entries(denos)) {
    await t.step(`has source that leaks nothing in ${name}`, async () => {
      const flags = [
        "-A",
        "--no-check",
        "--no-config",
        "--import-map=std/import_map.json",
      ];
      await run([...deno, "test", ...flags, "sanitizers_test.ts"], {
        cwd: join(ROOT, "_tools"),
      });
    });
  }

  await t.step("has types that check with an older target", async () => {
    const cwd = scratch.folder("types");
    // Each entry point must bring all that it needs.
    for (const path of Object.keys(config.exports)) {
      if (path === "./cli") continue;
      const specifier = config.name + path.slice(1);
      Deno.writeTextFileSync(
        join(cwd, "app.ts"),
        `export * from "${specifier}";`,
      );
      const flags = [
        "--noEmit",
        "--strict",
        "--target",
        "es2022",
        "--module",
        "nodenext",
      ];
      const { stdout } = await run([tool(scratch, "tsc"), ...flags, "app.ts"], {
        cwd,
      });
      assertEquals(stdout, "");
    }
  });
}
