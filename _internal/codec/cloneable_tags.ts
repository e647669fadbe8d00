/**
 * The format of `"cloneable"`: each value is a tag of one byte, and then its
 * contents. Counts and lengths take four bytes, little-endian.
 *
 * ```
 * INT32, FLOAT64  the number
 * SHORT_ASCII     a length of one byte, the text
 * UTF8, UTF16     a length, the text; UTF-16 is for text with a lone surrogate
 * BIGINT          a string of its hexadecimal digits, after a sign of one byte
 * OBJECT          a key and a value for each property, END
 * ARRAY           a count, the items
 * SPARSE_ARRAY    the length, then as OBJECT; also for one with named properties
 * MAP, SET        a count, the keys and values
 * DATE, BOXED     the primitive value
 * REGEXP          the source, the flags
 * BUFFER          the greatest length or -1, the length, padding to 8, the bytes
 * VIEW            the name of its class, its buffer, its offset, its length or -1
 * ERROR           the name of its class, then as OBJECT
 * DOM_EXCEPTION   the message, the name
 * ATTACHMENT      the index of an object that travels beside the bytes
 * REFERENCE       the number of an earlier object, counting from 0 as they begin
 * ```
 *
 * @module
 */

/** Destructure this in the module that uses it, so that V8 sees constants. */
export const TAGS = {
  UNDEFINED: 0,
  NULL: 1,
  FALSE: 2,
  TRUE: 3,
  INT32: 4,
  FLOAT64: 5,
  SHORT_ASCII: 6,
  UTF8: 7,
  UTF16: 8,
  BIGINT: 9,
  OBJECT: 10,
  END: 11,
  ARRAY: 12,
  SPARSE_ARRAY: 13,
  MAP: 14,
  SET: 15,
  DATE: 16,
  BOXED: 17,
  REGEXP: 18,
  BUFFER: 19,
  VIEW: 20,
  ERROR: 21,
  DOM_EXCEPTION: 22,
  REFERENCE: 23,
  ATTACHMENT: 24,
} as const;

/** The classes of error that come back as themselves. Others come as `Error`. */
export const ERROR_CLASSES: readonly string[] = [
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
];
