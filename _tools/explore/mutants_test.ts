import { assertEquals, assertThrows } from "@std/assert";
import { cp } from "node:fs/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runDeno, test } from "../testing.ts";
import { mutate, MUTATIONS } from "./mutations.ts";

const SOURCES = [
  "mod.ts",
  "_internal",
  "cancel",
  "tick",
  "queue",
  "sync",
  "_tools/explore",
];

/** Runs in a process, since `deno test` would type-check the copy. */
const MAIN = `
import { Explorer, QUICK } from "./explorer.ts";
using explorer = new Explorer("mutants.ts");
const messages = {};
for (const name of await explorer.list()) {
  messages[name] = (await explorer.explore(name, QUICK)).failure?.message;
}
console.log(JSON.stringify(messages));
`;

/** Copies the project's source into `root`, with every mutation in it. */
async function writeMutants(root: URL): Promise<void> {
  for (const path of SOURCES) {
    const from = fileURLToPath(new URL(`../../${path}`, import.meta.url));
    await cp(from, fileURLToPath(new URL(path, root)), { recursive: true });
  }
  for (const mutation of MUTATIONS) {
    const file = new URL(mutation.file, root);
    const source = await Deno.readTextFile(file);
    await Deno.writeTextFile(file, mutate(source, mutation));
  }
}

test("the quick budget catches every variant that is broken on purpose", async () => {
  const folder = await Deno.makeTempDir();
  try {
    const root = pathToFileURL(`${folder}/`);
    await writeMutants(root);
    const main = new URL("_tools/explore/main.js", root);
    await Deno.writeTextFile(main, MAIN);
    const { code, stdout, stderr } = await runDeno("-A", fileURLToPath(main));
    assertEquals(code, 0, stderr);
    const messages = JSON.parse(stdout);
    const missed = MUTATIONS.flatMap(({ name, verdict }) => {
      const message = messages[name] ?? "it passes";
      return verdict.test(message)
        ? []
        : `With ${name}, not ${verdict}: ${message}`;
    });
    assertEquals(missed, []);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

test("a mutation that no longer applies is an error", () => {
  assertThrows(() => mutate("", MUTATIONS[0]), Error, "no longer applies");
});
