/**
 * The mechanical changes: one function for each kind.
 *
 * @module
 */
import {
  type Accesses,
  atomicOperation,
  calledName,
  nodesIn,
  ownerOf,
  ownNodes,
  textOf,
  ts,
} from "./syntax.ts";
import type { ProbeName } from "./switch.ts";

/** The kinds of change. README.md describes them. */
export type Kind =
  | "wake"
  | "arm"
  | "check"
  | "plain"
  | "split"
  | "swap"
  | "compare";

/** Other source for an expression, or for the last statements of a block. */
export interface Change {
  kind: Kind;
  /** Says what is changed, with no line number. */
  summary: string;
  /** The expression, or the first of the statements. */
  node: ts.Node;
  end: number;
  replacement: string;
  /** For a change that makes a difference only at some values: how to see them. */
  probes?: { name: ProbeName; node: ts.Node }[];
}

/** Which code makes atomic accesses, and which makes any shared access. */
export interface Analysis {
  atomic: Accesses;
  shared: Accesses;
}

const { SyntaxKind } = ts;

const WAKES = /^#?(wake|ring|notify|changed)([A-Z]|$)/;
const ARMS = /^#?(arm|subscribe)([A-Z]|$)/;

/** What each read-modify-write stores, given the `old` value and `a` and `b`. */
const STORED: Record<string, string> = {
  add: "old + a",
  sub: "old - a",
  and: "old & a",
  or: "old | a",
  xor: "old ^ a",
  exchange: "a",
  compareExchange: "b",
};

const OTHER_COMPARISON: Record<string, string> = {
  "<": "<=",
  "<=": "<",
  ">": ">=",
  ">=": ">",
  "===": "!==",
  "!==": "===",
};

/** Tests against zero that go wrong only once the top bit is set. */
const SIGNED_COMPARISON: Record<string, string> = { "!==": ">", "===": "<=" };

function replace(
  kind: Kind,
  node: ts.Node,
  replacement: string,
  summary = textOf(node),
): Change {
  return { kind, summary, node, end: node.end, replacement };
}

function whenTrue(change: Change): Change {
  return { ...change, probes: [{ name: "ifTrue", node: change.node }] };
}

function dropCall(node: ts.Node): Change[] {
  const name = calledName(node) ?? "";
  const kind = WAKES.test(name) ? "wake" : ARMS.test(name) ? "arm" : undefined;
  if (kind === undefined) return [];
  const { parent } = node;
  const isForEffect = ts.isExpressionStatement(parent) ||
    ts.isArrowFunction(parent);
  return isForEffect ? [replace(kind, node, "undefined")] : [];
}

function makePlain(node: ts.Node): Change[] {
  const operation = atomicOperation(node);
  if (operation === undefined) return [];
  const args = (node as ts.CallExpression).arguments.map((a) => a.getText());
  const word = `${args[0]}[${args[1]}]`;
  if (operation === "load") return [replace("plain", node, word)];
  if (operation === "store") {
    return [replace("plain", node, `(${word} = ${args[2]})`)];
  }
  if (!(operation in STORED)) return [];
  // Each half stays atomic, so that the explorer can switch threads between them.
  const guard = operation === "compareExchange"
    ? "if (old === new words.constructor([a])[0])"
    : "";
  const split = `((words, index, a, b) => {
    const old = Atomics.load(words, index);
    ${guard} Atomics.store(words, index, ${STORED[operation]});
    return old;
  })(${args.join(", ")})`;
  return [replace("split", node, split)];
}

/** The variables that `node` itself declares or assigns, if any, and their source. */
function assignment(node: ts.Node): [Set<string>, ts.Node] | undefined {
  if (ts.isVariableDeclaration(node) && node.initializer) {
    return [namesIn(node.name), node.initializer];
  }
  const assigns = ts.isBinaryExpression(node) && ts.isIdentifier(node.left) &&
    node.operatorToken.kind === SyntaxKind.EqualsToken;
  return assigns ? [namesIn(node.left), node.right] : undefined;
}

/** Whether `node` uses a variable that `scope` sets from a `wanted` source. */
function usesResult(
  node: ts.Node,
  scope: ts.Node,
  wanted: (source: ts.Node) => boolean = () => true,
): boolean {
  const used = namesIn(node);
  return nodesIn(scope).some((other) => {
    const [names, source] = assignment(other) ?? [];
    return names?.isDisjointFrom(used) === false && wanted(source!);
  });
}

function namesIn(node: ts.Node): Set<string> {
  return new Set(nodesIn(node).filter(ts.isIdentifier).map(({ text }) => text));
}

function dropCheck(node: ts.Node, atomic: Accesses): Change[] {
  if (ts.isIfStatement(node) && atomic.areIn(node.expression)) {
    // The condition still runs, since it may also write.
    const { expression } = node;
    const summary = `if (${textOf(expression)})`;
    const ignored = `((${expression.getText()}), false)`;
    return [whenTrue(replace("check", expression, ignored, summary))];
  }
  // A function that returns what it has tested before is checking again.
  if (!ts.isReturnStatement(node) || !node.expression) return [];
  const { expression } = node;
  if (!atomic.areIn(expression)) return [];
  const isRepeated = nodesIn(ownerOf(node).node).some((other) =>
    ts.isIfStatement(other) && other.end <= node.pos &&
    textOf(other.expression) === textOf(expression)
  );
  const summary = `return ${textOf(expression)}`;
  return isRepeated
    ? [whenTrue(replace("check", expression, "false", summary))]
    : [];
}

function jumps(statement: ts.Node): boolean {
  return ownNodes(statement).some((node) =>
    ts.isReturnStatement(node) || ts.isBreakOrContinueStatement(node) ||
    ts.isThrowStatement(node)
  );
}

function swapNeighbours(
  block: ts.Node,
  { atomic, shared }: Analysis,
): Change[] {
  // What a constructor makes, no other thread has yet.
  if (!ts.isBlock(block) || ts.isConstructorDeclaration(block.parent)) {
    return [];
  }
  const { statements } = block;
  return statements.slice(1).flatMap((second, i): Change[] => {
    const first = statements[i]!;
    if (!shared.areIn(first) || !shared.areIn(second)) return [];
    // No thread can rely on the order of two plain accesses.
    if (!atomic.areIn(first) && !atomic.areIn(second)) return [];
    if (jumps(first) || usesResult(second, first)) return [];
    const swapped = ts.isReturnStatement(second)
      ? `const early = ${second.expression!.getText()};
        ${first.getText()}
        return early;`
      : `${second.getText()}\n${first.getText()}`;
    const { end } = statements.at(-1)!;
    const { text } = block.getSourceFile();
    // A switch puts the range in a block of its own. So the range starts at any
    // function before it that uses one of its variables.
    const usesLater = (earlier: ts.Node) =>
      statements.slice(i).filter(ts.isVariableStatement).some((later) =>
        later.declarationList.declarations.some(({ name }) =>
          !namesIn(name).isDisjointFrom(namesIn(earlier))
        )
      );
    const start = statements.slice(0, i).find(usesLater) ?? first;
    const before = text.slice(start.getStart(), first.getStart());
    return [{
      kind: "swap",
      summary: `${shorten(textOf(first))} ⇄ ${shorten(textOf(second))}`,
      node: start,
      end,
      replacement: before + swapped + text.slice(second.end, end),
    }];
  });
}

function shorten(text: string): string {
  return text.length > 60 ? `${text.slice(0, 59)}…` : text;
}

/** Whether `node` is a word or a variable that seems to hold bits. */
function mayUseTopBit(node: ts.Node): boolean {
  if (atomicOperation(node) === "load") {
    return node.getSourceFile().text.includes("Atomics.or(");
  }
  return ts.isIdentifier(node) &&
    new RegExp(`\\b${node.text} ([&|^]=|& -)`).test(
      ownerOf(node).node.getText(),
    );
}

function changeComparison(node: ts.Node, atomic: Accesses): Change[] {
  if (!ts.isBinaryExpression(node)) return [];
  const operator = node.operatorToken.getText();
  if (!(operator in OTHER_COMPARISON)) return [];
  const { left, right } = node;
  // These test what a call gave, not what memory holds, and fail at once.
  if (/^(undefined|PENDING|true|false|".*")$/.test(right.getText())) return [];
  const owner = ownerOf(node).node;
  const synchronizes = nodesIn(owner).some(atomicOperation) ||
    atomic.areIn(node) ||
    usesResult(node, owner, (source) => atomic.areIn(source));
  if (!synchronizes) return [];
  const use = (other: string, probes?: Change["probes"]): Change => {
    const changed = `${left.getText()} ${other} ${right.getText()}`;
    const summary = `${textOf(node)} → ${other}`;
    return { ...replace("compare", node, changed, summary), probes };
  };
  const other = OTHER_COMPARISON[operator]!;
  const signed = SIGNED_COMPARISON[operator];
  if (signed === undefined) {
    return [
      use(other, [{ name: "keep", node: left }, {
        name: "ifSame",
        node: right,
      }]),
    ];
  }
  return right.getText() === "0" && mayUseTopBit(left)
    ? [use(other), use(signed, [{ name: "ifNegative", node: left }])]
    : [use(other)];
}

/** Every change that can be made in `file`. */
export function changesIn(file: ts.SourceFile, analysis: Analysis): Change[] {
  const { atomic } = analysis;
  return nodesIn(file).flatMap((node) => [
    ...dropCall(node),
    ...dropCheck(node, atomic),
    ...makePlain(node),
    ...swapNeighbours(node, analysis),
    ...changeComparison(node, atomic),
  ]);
}
