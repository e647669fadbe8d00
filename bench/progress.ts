const CLEAR_LINE = "\r\x1b[K";

let shown = false;

function write(text: string): void {
  Deno.stderr.writeSync(new TextEncoder().encode(text));
}

/** Shows one line on standard error, if that is a terminal, until the next. */
export function showProgress(text: string): void {
  if (!Deno.stderr.isTerminal() || isDumb()) return;
  // A line that wraps could not be cleared.
  write(CLEAR_LINE + text.slice(0, columns() - 1));
  shown = true;
}

/** Removes the line, as must be done before anything else is printed. */
export function clearProgress(): void {
  if (shown) write(CLEAR_LINE);
  shown = false;
}

function isDumb(): boolean {
  const { state } = Deno.permissions.querySync({
    name: "env",
    variable: "TERM",
  });
  return state === "granted" && Deno.env.get("TERM") === "dumb";
}

function columns(): number {
  try {
    return Deno.consoleSize().columns || 80;
  } catch {
    return 80;
  }
}
