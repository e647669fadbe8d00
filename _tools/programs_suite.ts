// Runs each complete program of the manual: a block that starts with its file
// name, followed by a block with what it prints.
import { assert, assertEquals } from "@std/assert";
import { LIBRARY, runDeno, test } from "./testing.ts";

const PROGRAM =
  /```ts ignore\n(\/\/ (\w+\.ts)\n[^]*?)```\n\n```text\n([^]*?)```/g;

const programs = ["README.md", "docs/walkthrough.md", "docs/programs.md"]
  .flatMap((page) => {
    const text = Deno.readTextFileSync(new URL(`../${page}`, import.meta.url));
    const found = [...text.matchAll(PROGRAM)];
    assert(found.length > 0, `${page} has no program`);
    return found.map(([, source, name, output]) => ({ source, name, output }));
  });

/** Saves all the programs, with `all.ts` that imports them, and runs one. */
async function run(name: string, flag: string) {
  const folder = await Deno.makeTempDir();
  try {
    for (const { name, source } of programs) {
      await Deno.writeTextFile(
        `${folder}/${name}`,
        source.replace("@hotloop/hotloop", LIBRARY),
      );
    }
    const imports = programs.map(({ name }) => `import "./${name}";`);
    await Deno.writeTextFile(`${folder}/all.ts`, imports.join("\n"));
    return await runDeno(flag, `${folder}/${name}`);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

test("the manual's programs type-check", async () => {
  const { code, stderr } = await run("all.ts", "--check");
  assertEquals(code, 0, stderr);
});

for (const { name, output } of programs) {
  test(`${name} prints what the manual says`, async () => {
    const { code, stdout, stderr } = await run(name, "--allow-read");
    assertEquals([code, stdout], [0, output], stdout + stderr);
  });
}

test("the README's program ends with the error if its worker throws", async () => {
  const { source } = programs.find(({ name }) => name === "sum.ts")!;
  const file = await Deno.makeTempFile({ suffix: ".ts" });
  await Deno.writeTextFile(
    file,
    source.replace("@hotloop/hotloop", LIBRARY)
      .replace("total += n;", 'throw new Error("boom");'),
  );
  const { code, stderr } = await runDeno("--allow-read", file)
    .finally(() => Deno.remove(file));
  assertEquals([code, stderr.match(/Error: boom/g)?.length], [1, 1]);
});
