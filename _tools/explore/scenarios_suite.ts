import { assert } from "@std/assert";
import { test } from "../testing.ts";
import {
  describe,
  exploreEach,
  Explorer,
  QUICK,
  type Report,
} from "./explorer.ts";

const crews = [new Explorer(), new Explorer()];
const names = await crews[0].list();

/** Begun by the first test, so that none runs if all are filtered out. */
let reports: Promise<Report>[] | undefined;

for (const [i, name] of names.entries()) {
  test(`explore ${name}`, async () => {
    reports ??= exploreEach(crews, names, QUICK);
    const { failure } = await reports[i];
    assert(failure === undefined, failure && describe(name, failure));
  });
}
