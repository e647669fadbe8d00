// Stands in for @std/cli/parse-args, over node:util. The two agree on declared
// flags whose values are written `--name=value`, and with "_" among the strings.
import { parseArgs as nodeParseArgs } from "node:util";

export function parseArgs<S extends string, B extends string>(
  args: readonly string[],
  spec: { string: readonly S[]; boolean: readonly B[] },
): { _: string[] } & { [K in S]?: string } & Record<B, boolean> {
  const options = Object.fromEntries([
    ...spec.string.map((name) => [name, { type: "string" }]),
    ...spec.boolean.map((name) => [name, { type: "boolean", default: false }]),
  ]);
  const parsed = nodeParseArgs({
    args: [...args],
    options,
    allowPositionals: true,
  });
  return { ...parsed.values, _: parsed.positionals } as never;
}
