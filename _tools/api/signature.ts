/**
 * Prints the types and signatures in the JSON of `deno doc` as TypeScript.
 *
 * @module
 */

/** A node of that JSON, for which Deno publishes no types. */
// deno-lint-ignore no-explicit-any
export type DocNode = any;

function list(nodes: DocNode[] = [], print = printType, gap = ", "): string {
  return nodes.map((node) => print(node)).join(gap);
}

/** Type arguments with their angle brackets, or nothing. */
export function printTypeArguments(types?: DocNode[]): string {
  return types?.length ? `<${list(types)}>` : "";
}

/** Type parameters with their angle brackets, or nothing. */
export function printTypeParameters(parameters?: DocNode[]): string {
  const print = ({ name, constraint, default: fallback }: DocNode) =>
    name + (constraint ? ` extends ${printType(constraint)}` : "") +
    (fallback ? ` = ${printType(fallback)}` : "");
  return parameters?.length ? `<${list(parameters, print)}>` : "";
}

/** A parameter without its name, which callers do not depend on. */
function printParameter(parameter: DocNode): string {
  const { kind, optional, tsType, left, right } = parameter;
  if (kind === "assign") {
    const type = left.tsType ?? tsType;
    return `${type ? printType(type) : typeof JSON.parse(right)}?`;
  }
  const spread = kind === "rest" ? "..." : "";
  return spread + printType(tsType) + (optional ? "?" : "");
}

/** What follows the name of a function, a method or a constructor. */
export function printCall({ typeParams, params, returnType }: DocNode): string {
  return `${printTypeParameters(typeParams)}(${list(params, printParameter)})` +
    (returnType ? `: ${printType(returnType)}` : "");
}

function printProperty({ name, optional, readonly, tsType }: DocNode): string {
  const type = printType(tsType);
  // An optional property takes `undefined` unless a user's settings say not.
  // A function type has parentheses only because it is in that union.
  const bare = type.replace(/^\((\(.*)\) \| undefined$| \| undefined$/, "$1");
  return `${readonly ? "readonly " : ""}${name}` +
    (optional ? `?: ${bare}` : `: ${type}`);
}

function printMethod(method: DocNode): string {
  const { name, kind, optional, functionDef = method } = method;
  const prefix = { getter: "get ", setter: "set " }[kind as string] ?? "";
  return prefix + name + (optional ? "?" : "") + printCall(functionDef);
}

function printIndex({ params, readonly, tsType }: DocNode): string {
  return `${readonly ? "readonly " : ""}[${printParameter(params[0])}]: ${
    printType(tsType)
  }`;
}

/** The members that users can reach in a class, an interface or an object. */
export function printMembers(def: DocNode): string[] {
  const each = (members: DocNode[] = [], print: (node: DocNode) => string) =>
    members.filter(({ accessibility }) => accessibility !== "private").map(
      (member) =>
        (member.accessibility === "protected" ? "protected " : "") +
        (member.isStatic ? "static " : "") + print(member),
    );
  const overloads = def.constructors?.filter((c: DocNode) => !c.hasBody);
  return [
    ...each(
      overloads?.length ? overloads : def.constructors,
      (constructor) => `new${printCall(constructor)}`,
    ),
    ...each(def.properties, printProperty),
    ...each(def.indexSignatures, printIndex),
    ...each(def.methods, printMethod),
  ];
}

/** A type on one line. */
export function printType({ kind, value, repr }: DocNode): string {
  switch (kind) {
    case "keyword":
      return value;
    case "literal":
      return value.kind === "string" ? JSON.stringify(value.string) : repr;
    case "typeRef":
      return value.typeName + printTypeArguments(value.typeParams);
    case "union":
      return list(value, printType, " | ");
    case "intersection":
      return list(value, printType, " & ");
    case "array":
      return `${printType(value)}[]`;
    case "tuple":
      return `[${list(value)}]`;
    case "rest":
      return `...${printType(value)}`;
    case "optional":
      return `${printType(value)}?`;
    case "parenthesized":
      return `(${printType(value)})`;
    case "typeOperator":
      return `${value.operator} ${printType(value.tsType)}`;
    case "indexedAccess":
      return `${printType(value.objType)}[${printType(value.indexType)}]`;
    case "fnOrConstructor":
      return printCall({ ...value, returnType: value.tsType });
    case "typeLiteral":
      return `{ ${printMembers(value).join("; ")} }`;
    case "infer":
      return `infer ${value.typeParam.name}`;
    case "mapped":
      return `{ [${value.typeParam.name} in ${
        printType(value.typeParam.constraint)
      }]: ${printType(value.tsType)} }`;
    case "conditional":
      return `${printType(value.checkType)} extends ${
        printType(value.extendsType)
      } ? ${printType(value.trueType)} : ${printType(value.falseType)}`;
    default:
      throw new TypeError(`Cannot print a type of the kind "${kind}"`);
  }
}
