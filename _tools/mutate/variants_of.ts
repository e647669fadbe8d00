/**
 * Makes the variants of the library.
 *
 * @module
 */
import { type Change, changesIn } from "./changes.ts";
import { PlainAccessRule } from "./plain_accesses.ts";
import {
  Accesses,
  isAtomic,
  isShared,
  ownerOf,
  parse,
  textOf,
  ts,
} from "./syntax.ts";
import { applied, hash, type Variant } from "./variant.ts";

function variantsIn(
  file: ts.SourceFile,
  changes: Change[],
  rule: PlainAccessRule,
): Variant[] {
  const { fileName, text } = file;
  const allowed = rule.faults(file).join();
  const seen = new Map<string, number>();
  return changes.map(({ kind, summary, node, end, replacement, probes }) => {
    const owner = ownerOf(node);
    const name = `${fileName} ${owner.name} ${kind}: ${summary}`;
    const count = (seen.get(name) ?? 0) + 1;
    seen.set(name, count);
    const key = count === 1 ? name : `${name} (${count})`;
    const start = node.getStart();
    const changed = () =>
      parse(fileName, applied(text, { start, end, replacement }));
    return {
      key,
      id: hash(key),
      file: fileName,
      line: file.getLineAndCharacterOfPosition(start).line + 1,
      owner: owner.name,
      version: hash(textOf(owner.node)),
      kind,
      start,
      end,
      replacement,
      probes: (probes ?? []).map(({ name, node }) => ({
        name,
        start: node.getStart(),
        end: node.end,
      })),
      isExpression: !ts.isStatement(node),
      breaksRule: kind === "plain" && rule.faults(changed()).join() !== allowed,
    };
  });
}

/** The variants of these sources, which are given by their paths. */
export function variantsOf(sources: Map<string, string>): Variant[] {
  const files = [...sources].map(([path, source]) => parse(path, source));
  const analysis = {
    atomic: new Accesses(files, isAtomic),
    shared: new Accesses(files, isShared),
  };
  const rule = new PlainAccessRule(files);
  return files.flatMap((file) =>
    variantsIn(file, changesIn(file, analysis), rule)
  );
}
