/**
 * Text from a file or an argument, made safe to show.
 *
 * @module
 */

/**
 * What a terminal or a viewer would obey rather than show: control characters,
 * line breaks and marks that reorder text. Also what XML or UTF-8 cannot hold.
 */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\uFFFE\uFFFF]/gu;

/** One line, with each such character written as in JSON: `\u001b`. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) =>
      `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Indented JSON of the same value. `JSON.stringify` leaves many of them raw. */
export function printableJson(data: object): string {
  return JSON.stringify(data, null, 2).split("\n").map(printable).join("\n");
}
