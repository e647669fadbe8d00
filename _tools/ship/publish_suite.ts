// What `deno publish` would upload.
import { assert, assertEquals } from "@std/assert";
import config from "../../deno.json" with { type: "json" };
import { Registry } from "./registry.ts";
import { run, Scratch } from "./scratch.ts";

const DEVELOPMENT =
  /^(\.|_tools\/|bench\/peers|examples\/)|(^|\/)testdata\/|_(test|bench)\.ts$|\.tgz$/;

Deno.test("the package has no slow types, tests or tools", async () => {
  using scratch = new Scratch();
  await using registry = new Registry(scratch);
  const files = await registry.publish(scratch.checkout());
  assertEquals(files.filter((path) => DEVELOPMENT.test(path)), []);
  for (const path of ["./LICENSE", ...Object.values(config.exports)]) {
    assert(files.includes(path.slice("./".length)), `${path} is missing`);
  }
});

Deno.test("every entry point passes `deno doc --lint`", async () => {
  using scratch = new Scratch();
  await using registry = new Registry(scratch);
  const options = { cwd: scratch.checkout(), env: registry.env };
  await run(
    ["deno", "doc", "--lint", ...Object.values(config.exports)],
    options,
  );
});
