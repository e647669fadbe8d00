/**
 * A rule for the source: a word that is accessed with `Atomics` is not also
 * accessed plainly, except where plain_accesses_test.ts lists the reason.
 *
 * C and Rust have this rule in their types. No test that runs the code can take
 * its place: on x86 a plain load is the same instruction as an atomic one, and
 * the explorer never reorders.
 *
 * @module
 */
import { dirname } from "node:path/posix";
import { isAtomic, nodesIn, ownerOf, textOf, ts } from "./syntax.ts";

/** The array's own name and the index, such as "words[STATE]". */
function wordOf(array: ts.Node, index: ts.Node): string {
  const name = textOf(array).replace(/!|\(.*\)/g, "").split(/[.#]/).at(-1);
  return `${name}[${textOf(index).replace(/this\.#?/g, "")}]`;
}

function atomicWords(file: ts.SourceFile): string[] {
  return nodesIn(file).filter(isAtomic).flatMap((node) => {
    const [array, index] = (node as ts.CallExpression).arguments;
    return index ? wordOf(array!, index) : [];
  });
}

/** The rule, for one version of the library. */
export class PlainAccessRule {
  /** By file, the atomic words whose index is a constant of a layout. */
  readonly #named: [file: string, words: string[]][];

  constructor(files: ts.SourceFile[]) {
    this.#named = files.map((file) => [
      file.fileName,
      atomicWords(file).filter((word) => /\[[A-Z_]+\]/.test(word)),
    ]);
  }

  /** Each plain access in `file` to a word that is also accessed atomically. */
  faults(file: ts.SourceFile): string[] {
    const path = file.fileName;
    // The files of one folder may share a layout.
    const beside = this.#named.flatMap(([other, words]) =>
      other !== path && dirname(other) === dirname(path) ? words : []
    );
    const atomic = new Set([...atomicWords(file), ...beside]);
    return nodesIn(file).filter(ts.isElementAccessExpression).flatMap(
      (node) => {
        const word = wordOf(node.expression, node.argumentExpression);
        return atomic.has(word) ? `${path} ${ownerOf(node).name}: ${word}` : [];
      },
    );
  }
}
