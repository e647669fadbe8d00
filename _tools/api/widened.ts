/**
 * Released facts that no longer stand to the letter, because the declaration
 * now takes or promises more. Each entry is the start of a line of
 * released.txt, with the reason why no released program can tell.
 *
 * @module
 */
export const WIDENED: Readonly<Record<string, string>> = {
  "AtomicExtreme: protected new(":
    "The class is exported only as a type, so no program can extend it.",
};
