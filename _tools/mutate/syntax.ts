/**
 * Reads the library's source, and tells which parts of it touch shared memory.
 *
 * It goes by names and not by types, so that it takes well under a second.
 *
 * @module
 */
import { join } from "node:path/posix";
// deno-lint-ignore no-import-prefix
import ts from "npm:typescript@5.9.3";

export { ts };

/** The names that the library gives to typed arrays over shared memory. */
const SHARED_ARRAY = /(?:^|[.#])(?:words|counts|cells)$/;

/** The file whose words, which identify a buffer, never change. */
const CONSTANT_WORDS = "_internal/memory/handle.ts";

/** A call of one of these is more likely on a built-in than on the library. */
const BUILT_IN_NAMES = new Set(
  [Array, Map, Set, Promise, String, DataView, Uint8Array]
    .flatMap((type) => [type.prototype, Object.getPrototypeOf(type.prototype)])
    .flatMap((prototype) => Object.getOwnPropertyNames(prototype)),
);

/** The syntax tree of a file. */
export function parse(path: string, source: string): ts.SourceFile {
  return ts.createSourceFile(path, source, ts.ScriptTarget.Latest, true);
}

/** `root` and all nodes in it, in source order, but none inside a `skipped` one. */
export function nodesIn(
  root: ts.Node,
  skipped: (node: ts.Node) => boolean = () => false,
): ts.Node[] {
  const nodes: ts.Node[] = [];
  function visit(node: ts.Node): void {
    nodes.push(node);
    if (node === root || !skipped(node)) ts.forEachChild(node, visit);
  }
  visit(root);
  return nodes;
}

/** The nodes that run when `root` does: not those of functions inside it. */
export function ownNodes(root: ts.Node): ts.Node[] {
  return ts.isFunctionLike(root) ? [] : nodesIn(root, ts.isFunctionLike);
}

/** The source of `node` on one line. */
export function textOf(node: ts.Node): string {
  return node.getText().replace(/\s*\/\/.*/g, "").replace(/\s+/g, " ")
    .replace(/\( /g, "(").replace(/,? \)/g, ")");
}

/** The operation, such as "load", if `node` is a call of `Atomics`. */
export function atomicOperation(node: ts.Node): string | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  return ts.isPropertyAccessExpression(callee) &&
      ts.isIdentifier(callee.expression) && callee.expression.text === "Atomics"
    ? callee.name.text
    : undefined;
}

/** The name of the function or method that `node` calls, if it is a call. */
export function calledName(node: ts.Node): string | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  if (ts.isPropertyAccessExpression(callee)) return callee.name.text;
  return ts.isIdentifier(callee) ? callee.text : undefined;
}

/** The class member or top-level statement that holds `node`, and its name. */
export function ownerOf(node: ts.Node): { node: ts.Node; name: string } {
  const owner = ts.findAncestor(
    node,
    ({ parent }) => ts.isSourceFile(parent) || ts.isClassLike(parent),
  )!;
  const named = ts.isVariableStatement(owner)
    ? owner.declarationList.declarations[0]!
    : owner as ts.NamedDeclaration;
  const name = named.name?.getText() ?? "constructor";
  const { parent } = owner;
  return {
    node: owner,
    name: ts.isClassLike(parent) ? `${parent.name?.text}.${name}` : name,
  };
}

/** How `node` would use a routine: "name()" for a call, "name" for a getter. */
function useOf(node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  const name = calledName(node);
  return name === undefined ? undefined : `${name}()`;
}

/** A named function, method or getter. */
interface Routine {
  file: string;
  use: string;
  body: ts.Node[];
}

function routinesOf(file: ts.SourceFile): Routine[] {
  return nodesIn(file).flatMap((node) => {
    const isGetter = ts.isGetAccessor(node);
    const isCalled = ts.isFunctionDeclaration(node) ||
      ts.isMethodDeclaration(node);
    if (!(isGetter || isCalled) || !node.name || !node.body) return [];
    const use = node.name.getText() + (isGetter ? "" : "()");
    return { file: file.fileName, use, body: ownNodes(node.body) };
  });
}

/** For each file, all that it imports, directly or through others. */
function importsOf(files: ts.SourceFile[]): Map<string, Set<string>> {
  const imports = new Map(files.map(({ fileName, statements }) => {
    const paths = statements.filter(ts.isImportDeclaration).map((statement) =>
      join(fileName, "..", statement.moduleSpecifier.getText().slice(1, -1))
    );
    return [fileName, new Set(paths)];
  }));
  for (const paths of imports.values()) {
    // The loop also visits the paths that it adds.
    for (const path of paths) imports.get(path)?.forEach((p) => paths.add(p));
  }
  return imports;
}

/** Finds the code that makes a kind of access, itself or through its calls. */
export class Accesses {
  readonly #isDirect: (node: ts.Node) => boolean;
  readonly #imports: Map<string, Set<string>>;
  /** For each use of a routine, the files whose routine makes such an access. */
  readonly #files = new Map<string, string[]>();

  constructor(files: ts.SourceFile[], isDirect: (node: ts.Node) => boolean) {
    this.#isDirect = isDirect;
    this.#imports = importsOf(files);
    const left = new Set(files.flatMap(routinesOf));
    for (let before = Infinity; left.size < before;) {
      before = left.size;
      for (const routine of left) {
        const { body, file, use } = routine;
        if (!body.some((node) => this.#isAccess(node, file))) continue;
        left.delete(routine);
        this.#files.set(use, [...this.#files.get(use) ?? [], file]);
      }
    }
  }

  /** Whether running `node` makes such an access. */
  areIn(node: ts.Node): boolean {
    const { fileName } = node.getSourceFile();
    return ownNodes(node).some((part) => this.#isAccess(part, fileName));
  }

  #isAccess(node: ts.Node, file: string): boolean {
    if (this.#isDirect(node)) return true;
    const use = useOf(node) ?? "";
    const homes = this.#files.get(use);
    if (homes === undefined) return false;
    const target = ts.isCallExpression(node) ? node.expression : node;
    const isOwn = !ts.isPropertyAccessExpression(target) ||
      target.expression.kind === ts.SyntaxKind.ThisKeyword;
    if (homes.includes(file) && (isOwn || use.startsWith("#"))) return true;
    if (use.startsWith("#") || BUILT_IN_NAMES.has(use.replace("()", ""))) {
      return false;
    }
    return homes.some((home) => this.#imports.get(file)!.has(home));
  }
}

/** Whether `node` is an atomic operation on memory. */
export function isAtomic(node: ts.Node): boolean {
  return (atomicOperation(node) ?? "pause") !== "pause";
}

/** Whether `node` is an atomic operation, or a plain access to shared memory. */
export function isShared(node: ts.Node): boolean {
  if (!ts.isElementAccessExpression(node)) return isAtomic(node);
  return SHARED_ARRAY.test(node.expression.getText()) &&
    node.getSourceFile().fileName !== CONSTANT_WORDS;
}
