import { assertEquals } from "@std/assert";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { importFaults, importsFrom } from "./check_imports.ts";
import { test } from "./testing.ts";

test("the import check finds circles, wrong directions and private files", () => {
  const root = Deno.realPathSync(Deno.makeTempDirSync());
  const files = {
    "mod.ts": `export * from "./queue/a.ts";`,
    "queue/a.ts": `import "./b.ts"; import "./c.ts"; import "../tick/_d.ts";`,
    "queue/b.ts": `export const later = () => import("./a.ts");`,
    "queue/c.ts": `import type {} from "./a.ts";`,
    "tick/_d.ts": `import type {} from "../sync/e.ts";`,
    "sync/e.ts": ``,
  };
  try {
    for (const [name, text] of Object.entries(files)) {
      Deno.mkdirSync(dirname(join(root, name)), { recursive: true });
      Deno.writeTextFileSync(join(root, name), text);
    }
    const imports = importsFrom(pathToFileURL(`${root}/`), "mod.ts");
    assertEquals(importFaults(imports), [
      "queue/a.ts imports tick/_d.ts, which is private to its folder",
      "tick/_d.ts imports sync/e.ts, against _internal ← cancel ← tick ← queue ← sync ← bench",
      "A circle of imports: queue/a.ts → queue/b.ts → queue/a.ts",
    ]);
  } finally {
    Deno.removeSync(root, { recursive: true });
  }
});
