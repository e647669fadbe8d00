// Stands in for @std/fmt/duration, over pretty-ms. The two agree on whole
// milliseconds from 1 up to a year, with the parts that are zero left out.
// deno-lint-ignore no-import-prefix
import prettyMs from "npm:pretty-ms@10.0.0";

export function format(ms: number, _options: { ignoreZero: true }): string {
  return prettyMs(ms, { separateMilliseconds: true });
}
