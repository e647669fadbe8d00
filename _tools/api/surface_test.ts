import { assertEquals } from "@std/assert";
import { test } from "../testing.ts";
import { currentSurface, releasedSurface } from "./surface.ts";
import { WIDENED } from "./widened.ts";

test("every released export, member, signature and flag still stands", async () => {
  const current = await currentSurface();
  // What takes an `InputOf` takes the `ValueOf` that it includes.
  for (const fact of current) {
    current.add(fact.replaceAll("InputOf", "ValueOf"));
  }
  const gone = releasedSurface().filter((fact) => !current.has(fact));
  const excuses = Object.keys(WIDENED);
  assertEquals(
    gone.filter((fact) => !excuses.some((start) => fact.startsWith(start))),
    [],
  );
  assertEquals(
    excuses.filter((start) => !gone.some((fact) => fact.startsWith(start))),
    [],
    "widened.ts has an entry that is not needed",
  );
});
