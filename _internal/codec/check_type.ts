/**
 * Checks the element types that users give.
 *
 * @module
 */
import { badArgument, checkInteger } from "../check.ts";
import {
  type ElementType,
  isRecord,
  isScalar,
  SCALAR_BYTES,
  someType,
} from "./element_type.ts";
import { formatOf } from "./format_of.ts";
import { showPath } from "./refusal.ts";

const MAX_FIELDS = 256;
const MAX_DEPTH = 16;
const MAX_MEMBERS = 2 ** 16;
const MAX_STRING_BYTES = 2 ** 16 - 1;

/** Counts every type inside it, since one that is used twice is laid out twice. */
const MAX_PARTS = 4096;

/** The most bytes of a value, not counting its parts of any length. */
const MAX_FIXED_BYTES = 2 ** 24;

const NAMES = ["bytes", "string", "json", "cloneable"];

/** One walk over a type, which gives a frozen copy of it. */
class TypeChecker {
  readonly #action: string;
  /** The fields that lead to the type being checked. */
  readonly #path: string[] = [];
  #parts = 0;

  constructor(action: string) {
    this.#action = action;
  }

  check(type: unknown, depth: number): ElementType {
    if (depth > MAX_DEPTH) {
      throw this.#beyond(`may be nested at most ${MAX_DEPTH} deep`);
    }
    if (++this.#parts > MAX_PARTS) {
      throw this.#beyond(`may have at most ${MAX_PARTS} parts in all`);
    }
    if (isName(type)) return type;
    const copy = isRecord(type)
      ? this.#record(type, depth + 1)
      : this.#parameterized(type, depth + 1);
    return Object.freeze(copy);
  }

  get #subject(): string {
    return this.#path.length === 0
      ? "the element type"
      : `field "${showPath(this.#path).replace(/^\./, "")}"`;
  }

  #beyond(rule: string): RangeError {
    return new RangeError(`Cannot ${this.#action}: an element type ${rule}`);
  }

  #integer(what: string, value: number, max: number): number {
    const name = `${what} in ${this.#subject}`;
    return checkInteger(this.#action, name, value, 1, max);
  }

  #record(type: object, depth: number): ElementType {
    const fields = Object.entries(type);
    if (fields.length === 0 || fields.length > MAX_FIELDS) {
      throw new RangeError(
        `Cannot ${this.#action}: ${this.#subject} is a record, which must have 1 to ${MAX_FIELDS} fields, received ${fields.length}`,
      );
    }
    return Object.fromEntries(fields.map(([name, field]) => {
      if (name === "__proto__") {
        throw new TypeError(
          `Cannot ${this.#action}: no field may be named __proto__`,
        );
      }
      this.#path.push(name);
      const checked = this.check(field, depth);
      this.#path.pop();
      return [name, checked];
    }));
  }

  #parameterized(type: unknown, depth: number): ElementType {
    const [name, ...parts] = Array.isArray(type) ? type : [];
    switch (name) {
      case "fixedString":
        return [name, this.#integer("the size", parts[0], MAX_STRING_BYTES)];
      case "enumOf":
        return [name, ...this.#members(parts)];
      case "optional":
        return [name, this.check(parts[0], depth)];
      case "arrayOf": {
        const item = this.check(parts[0], depth);
        return parts[1] === undefined ? [name, item] : [
          name,
          item,
          this.#integer("the length", parts[1], MAX_FIXED_BYTES),
        ];
      }
    }
    const names = [...Object.keys(SCALAR_BYTES), ...NAMES].join(", ");
    const expected =
      `${names}, a record, or what fixedString, enumOf, arrayOf or optional gives`;
    throw badArgument(this.#action, this.#subject, expected, type);
  }

  #members(members: unknown[]): string[] {
    this.#integer("the number of members", members.length, MAX_MEMBERS);
    const distinct = new Set<string>();
    for (const member of members) {
      if (typeof member !== "string" || distinct.has(member)) {
        const name = `each member of enumOf in ${this.#subject}`;
        throw badArgument(this.#action, name, "a different string", member);
      }
      distinct.add(member);
    }
    return [...distinct];
  }
}

function isName(type: unknown): type is ElementType & string {
  return isScalar(type) || NAMES.includes(type as string);
}

/** Gives back a valid element type; unless it is a string, a frozen copy. */
export function checkType<E extends ElementType>(action: string, type: E): E {
  if (isName(type)) return type;
  const checked = new TypeChecker(action).check(type, 0);
  // The items of an array of any length have a fixed part too.
  const tooLarge = (part: ElementType) => formatOf(part).size > MAX_FIXED_BYTES;
  if (someType(checked, tooLarge)) {
    throw new RangeError(
      `Cannot ${action}: an element type may take at most ${MAX_FIXED_BYTES} bytes, besides its parts of any length`,
    );
  }
  return checked as E;
}

/** As {@link checkType}, for keys: equal keys must have equal bytes. */
export function checkKeyType<E extends ElementType>(
  action: string,
  type: E,
): E {
  const checked = checkType(action, type);
  if (!someType(checked, (part) => part === "cloneable")) return checked;
  throw new TypeError(
    `Cannot ${action}: a key cannot be or hold "cloneable", since equal values may be stored differently; use a record or "json"`,
  );
}
