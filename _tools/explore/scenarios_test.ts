import { assert } from "@std/assert";
import { test } from "../testing.ts";
import { describe, Explorer, QUICK } from "./explorer.ts";

const explorer = new Explorer();

for (const name of await explorer.list()) {
  test(`explore ${name}`, async () => {
    const { failure } = await explorer.explore(name, QUICK);
    assert(failure === undefined, failure && describe(name, failure));
  });
}
