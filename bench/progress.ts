import { widthOf } from "./output.ts";
import { printable } from "./printable.ts";
import { fit } from "./report/layout.ts";

const CLEAR_LINE = "\r\x1b[K";

let shown = false;

function write(text: string): void {
  Deno.stderr.writeSync(new TextEncoder().encode(text));
}

/** Shows one line on standard error, if that is a terminal, until the next. */
export function showProgress(text: string): void {
  if (!Deno.stderr.isTerminal() || isDumb()) return;
  // A line that wraps could not be cleared.
  write(CLEAR_LINE + text.slice(0, widthOf(Deno.stderr) - 1));
  shown = true;
}

/** Removes the line, as must be done before anything else is printed. */
export function clearProgress(): void {
  if (shown) write(CLEAR_LINE);
  shown = false;
}

/** Prints a warning or an error, as one line or as many as the terminal needs. */
export function complain(text: string): void {
  clearProgress();
  console.error(fit(printable(text), widthOf(Deno.stderr)));
}

function isDumb(): boolean {
  const { state } = Deno.permissions.querySync({
    name: "env",
    variable: "TERM",
  });
  return state === "granted" && Deno.env.get("TERM") === "dumb";
}
