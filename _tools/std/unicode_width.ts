// Stands in for @std/cli/unicode-width, over string-width. The two agree on text
// without escape codes or emoji sequences.
// deno-lint-ignore no-import-prefix
import stringWidth from "npm:string-width@9.0.0";

export function unicodeWidth(text: string): number {
  return stringWidth(text);
}
