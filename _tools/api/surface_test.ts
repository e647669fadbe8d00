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
  const stillMissing = gone.filter((fact) => {
    const widening = WIDENED.find(({ start }) => fact.startsWith(start));
    if (widening === undefined) return true;
    const { change } = widening;
    return change !== undefined && !current.has(fact.replace(...change));
  });
  assertEquals(stillMissing, []);
  assertEquals(
    WIDENED.filter(({ start }) => !gone.some((fact) => fact.startsWith(start))),
    [],
    "widened.ts has an entry that is not needed",
  );
});
