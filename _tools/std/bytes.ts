// Stands in for @std/fmt/bytes, over pretty-bytes. The two agree to three digits
// of a size, except that @std writes "kiB" for "KiB".
// deno-lint-ignore no-import-prefix
import prettyBytes from "npm:pretty-bytes@7.2.0";

export function format(bytes: number, options?: { binary: boolean }): string {
  return prettyBytes(bytes, options);
}
