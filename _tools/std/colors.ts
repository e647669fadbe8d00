// Stands in for @std/fmt/colors.
let enabled = !Deno.noColor;

export function setColorEnabled(value: boolean): void {
  enabled = value && !Deno.noColor;
}

function style(on: number, off: number): (text: string) => string {
  return (text) => enabled ? `\x1b[${on}m${text}\x1b[${off}m` : text;
}

export const bold = style(1, 22);
export const dim = style(2, 22);
export const red = style(31, 39);
export const green = style(32, 39);
