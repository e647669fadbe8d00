/**
 * Why a value does not fit its type. The encoder of the unfit part throws a
 * {@link Refusal}, each enclosing one adds its key, and the coder turns it into
 * the error that users see. So a value that fits pays nothing for its path.
 *
 * @module
 */
import { show } from "../check.ts";
import { type ElementType, showType } from "./element_type.ts";

/** A longer path is cut in messages. */
const MAX_SHOWN_KEYS = 12;

/** Completes "Cannot push ", given a path such as `.levels[2].price`, or "". */
type Explain = (path: string) => string;

/** A path such as `.levels[2].price`, from the outermost key. */
export function showPath(keys: readonly (string | number)[]): string {
  const shown = keys.slice(0, MAX_SHOWN_KEYS).map((key) => {
    if (typeof key === "number") return `[${key}]`;
    return /^[\w$]{1,40}$/.test(key) ? `.${key}` : `[${show(key)}]`;
  });
  return shown.join("") + (keys.length > MAX_SHOWN_KEYS ? "…" : "");
}

/** An unfit part of a value. It never reaches a user. */
export class Refusal {
  /** The keys that lead to the part, innermost first. */
  readonly keys: (string | number)[] = [];
  readonly #kind: ErrorConstructor;
  readonly #explain: Explain;

  constructor(kind: ErrorConstructor, explain: Explain) {
    this.#kind = kind;
    this.#explain = explain;
  }

  /** `verb` completes "Cannot …", as "push". */
  toError(verb: string): Error {
    const path = showPath([...this.keys].reverse());
    return new this.#kind(`Cannot ${verb} ${this.#explain(path)}`);
  }
}

/** Gives back what was thrown for the part at `key`, with that key noted. */
export function under(key: string | number, thrown: unknown): unknown {
  if (thrown instanceof Refusal) thrown.keys.push(key);
  return thrown;
}

/** What to throw to the user: a getter's own error stays as it is. */
export function forUser(verb: string, thrown: unknown): unknown {
  return thrown instanceof Refusal ? thrown.toError(verb) : thrown;
}

/** A value that is not of `type`. `received` replaces its usual description. */
export function mismatch(
  type: ElementType,
  value: unknown,
  kind: ErrorConstructor = TypeError,
  received: string = show(value),
): Refusal {
  return new Refusal(kind, (path) => {
    const expected = showType(type);
    if (path === "") return `${received}: the element type is ${expected}`;
    const part = path.startsWith(".")
      ? `the record: field "${path.slice(1)}"`
      : `the value: value${path}`;
    return `${part} is ${expected}, received ${received}`;
  });
}

/**
 * Throws if a view's buffer was transferred, or has shrunk from under it. Such a
 * view looks empty, so only one that does needs this check.
 */
export function checkInBounds(type: ElementType, view: ArrayBufferView): void {
  try {
    // Unlike a typed array's getters, these throw for such a view.
    if (view instanceof DataView) void view.byteLength;
    else (view as Uint8Array).at(0);
  } catch {
    throw cannotHold(type, "a view of a detached or shrunken buffer");
  }
}

/** A part that `type` cannot hold. `remedy` says what would take it. */
export function cannotHold(
  type: ElementType,
  what: string,
  remedy?: string,
  kind: ErrorConstructor = TypeError,
): Refusal {
  return new Refusal(
    kind,
    (path) =>
      `the value: ${showType(type)} cannot hold ${what}` +
      (path && ` (at value${path})`) + (remedy ? `; ${remedy}` : ""),
  );
}
