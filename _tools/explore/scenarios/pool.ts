import { Pool } from "../../../mod.ts";
import { expect, occupy, scenario, words } from "./_kit.ts";

function setup() {
  return { pool: new Pool(8, 1), inside: words() };
}

function borrow({ pool, inside }: ReturnType<typeof setup>): void {
  using _ = pool.acquireSync();
  occupy(inside);
}

export default [
  scenario({
    name: "Pool: one block goes round three threads",
    setup,
    threads: {
      a: borrow,
      b: borrow,
      async c({ pool, inside }) {
        using _ = await pool.acquire();
        occupy(inside);
      },
    },
    check: ({ pool }) => expect(pool.available, 1),
  }),
];
