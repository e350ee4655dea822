// Lines that TypeScript accepts and that silently do the wrong thing: a mask as a condition, which is always true,
// and `a[0]` on a quantity, which is always undefined.
import type TypeScript from "typescript";
import type { CellSource, Insertion } from "./cell-source";
import type { Executor } from "./tslab";

type Node = TypeScript.Node;

/** An expression, and what to say if its type is of one of these kinds. */
interface Suspect {
  node: Node;
  messages: Partial<Record<"mask" | "maskFunction" | "quantity" | "catalogue", string>>;
  /** Clears the suspect if it is a string or a symbol. */
  index?: Node;
}

const PREDICATE_METHODS = /^(filter|find|findIndex|findLast|findLastIndex|some|every)$/;
const TESTING_FUNCTIONS = /^(Boolean|assert|assert\.ok|console\.assert)$/;
const OPERATORS: Record<string, string> = { lt: "<", le: "<=", gt: ">", ge: ">=", eq: "==", ne: "!=" };

/**
 * tslab gives no access to its type checker, but says what type a name has. So in a copy of the cell each suspect
 * is passed through this function, beside a parameter whose type names the suspect's kind.
 */
const PROBE = `
type __Mask = { xor: unknown; indices: unknown; all: unknown };
type __Kind<T> = 0 extends 1 & T ? "unknown"
  : T extends string | symbol ? "key"
  : T extends { unitLabel: unknown; at: unknown } ? "quantity"
  : T extends __Mask ? "mask"
  : T extends { columnNames: unknown; haloes: unknown } ? "catalogue"
  : T extends (...args: any[]) => infer R ? (__Kind<R> extends "mask" ? "maskFunction" : "other")
  : "other";
declare function __probe<T>(value: T, tell: (kind: __Kind<T>) => void): T;`;

/** One message for each such line, with the right spelling. */
export function findMistakes(cell: CellSource, executor: Executor): string[] {
  const suspects = cell.nodes.flatMap((node) => suspectsIn(cell, node));
  if (suspects.length === 0) return [];
  const probed = [...new Set(suspects.flatMap(({ node, index }) => (index ? [node, index] : [node])))];
  // Where two end together, the inner one must be closed first.
  probed.sort((a, b) => b.pos - a.pos);
  const insertions = probed.flatMap((node, i): Insertion[] => [
    [node.getStart(), " __probe("],
    [node.end, `, __kind${i}_ => {})`],
  ]);
  const copy = cell.with(insertions) + PROBE;
  const describe = (code: string, position: number): string =>
    cell.ts.displayPartsToString(executor.inspect(code, position)?.displayParts);
  const kindsOf = (node: Node): string => describe(copy, copy.indexOf(`__kind${probed.indexOf(node)}_`));

  // Cells are compiled without null checks, so only its declaration shows that a mask may be absent.
  const mayBeAbsent = (node: Node): boolean => {
    const name = cell.ts.isPropertyAccessExpression(node) ? node.name : node;
    if (!cell.ts.isIdentifier(name)) return false;
    return isDeclaredOptional(cell, name.text) || describe(cell.code, name.getStart()).includes("?:");
  };

  const found = new Map<Node, string>();
  for (const { node, messages, index } of suspects) {
    const kinds = kindsOf(node);
    const message = Object.entries(messages).find(([kind]) => kinds.includes(`"${kind}"`))?.[1];
    if (!message || found.has(node)) continue;
    if (index ? !kindsOf(index).includes('"key"') : !mayBeAbsent(node)) found.set(node, message);
  }
  return [...found].map(([node, message]) => cell.error(node, message));
}

function suspectsIn(cell: CellSource, node: Node): Suspect[] {
  const { ts } = cell;
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) {
    return conditions(cell, node.expression);
  }
  if (ts.isForStatement(node)) return conditions(cell, node.condition);
  if (ts.isConditionalExpression(node)) {
    return conditions(cell, node.condition, "To choose element by element, use where(mask, a, b).");
  }
  if (ts.isPrefixUnaryExpression(node)) {
    const isNegation = [ts.SyntaxKind.ExclamationToken, ts.SyntaxKind.TildeToken].includes(node.operator);
    return isNegation ? conditions(cell, node.operand, "To invert a mask, use mask.not().") : [];
  }
  if (ts.isBinaryExpression(node) && joinerOf(node)) return conditions(cell, node.left, joinAdvice(node));
  if (ts.isCallExpression(node)) return argumentsTested(cell, node);
  return ts.isElementAccessExpression(node) ? indexed(cell, node) : [];
}

function joinerOf({ operatorToken }: TypeScript.BinaryExpression): string | undefined {
  return { "&&": "and", "&&=": "and", "||": "or", "||=": "or" }[operatorToken.getText()];
}

const joinAdvice = (node: TypeScript.BinaryExpression): string =>
  `To combine masks, use a.${joinerOf(node)}(b).`;

/** The parts of `node` whose truth is tested. */
function conditions(cell: CellSource, node: Node | undefined, advice = ""): Suspect[] {
  const { ts } = cell;
  if (!node || ts.isPrefixUnaryExpression(node) || ts.isLiteralExpression(node)) return [];
  if (ts.isParenthesizedExpression(node)) return conditions(cell, node.expression, advice);
  if (ts.isBinaryExpression(node)) {
    const operands = joinerOf(node) ? [node.left, node.right] : [];
    return operands.flatMap((operand) => conditions(cell, operand, joinAdvice(node)));
  }
  const mask = `A mask is an object, so here it would always be true. ${booleanSpelling(cell, node)} ${advice}`;
  return [{ node, messages: { mask: mask.trim() } }];
}

function booleanSpelling({ ts }: CellSource, node: Node): string {
  const text = brief(node, "mask");
  const whole = `For arrays, write ${text}.any() or .all().`;
  if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)) {
    const { expression, name } = node.expression;
    if (Object.hasOwn(OPERATORS, name.text) && node.arguments.length === 1) {
      const scalar = `${brief(expression, "a")}.is("${OPERATORS[name.text]}", ${brief(node.arguments[0], "b")})`;
      return `For single values, write ${scalar}. ${whole}`;
    }
  }
  return `For a single value, write ${text}.value. ${whole} To see whether there is one, compare it with undefined.`;
}

/** A node's text, unless that is too long for a message. */
function brief(node: Node, otherwise: string): string {
  return /^.{1,70}$/.test(node.getText()) ? node.getText() : otherwise;
}

function argumentsTested(cell: CellSource, call: TypeScript.CallExpression): Suspect[] {
  const { ts, nodes } = cell;
  const [callee, [first]] = [call.expression, call.arguments];
  if (!first || ts.isSpreadElement(first)) return [];
  if (TESTING_FUNCTIONS.test(callee.getText())) return conditions(cell, first);
  if (!ts.isPropertyAccessExpression(callee) || !PREDICATE_METHODS.test(callee.name.text)) return [];
  if (!ts.isArrowFunction(first) && !ts.isFunctionExpression(first)) {
    const maskFunction =
      `This function returns a mask, which ${callee.name.text} would always take as true. ` +
      'Make it return a boolean, as a.is(">", b), mask.any() and mask.all() do.';
    return [{ node: first, messages: { maskFunction } }];
  }
  if (!ts.isBlock(first.body)) return conditions(cell, first.body);
  return nodes
    .filter(ts.isReturnStatement)
    .filter((statement) => ts.findAncestor(statement, ts.isFunctionLike) === first)
    .flatMap(({ expression }) => conditions(cell, expression));
}

function indexed({ ts }: CellSource, access: TypeScript.ElementAccessExpression): Suspect[] {
  const { expression: node, argumentExpression: index } = access;
  if (ts.isStringLiteralLike(index) || node.kind === ts.SyntaxKind.SuperKeyword) return [];
  const [a, i] = [brief(node, "a"), brief(index, "i")];
  const messages = {
    quantity:
      `A quantity cannot be indexed with [ ]. Write ${a}.at(${i}) for a row with its unit, ` +
      `${a}.values[${i}] for a plain number, or ${a}.select(mask) for several rows.`,
    mask: `A mask cannot be indexed with [ ]. Write ${a}.values[${i}], which is 0 or 1.`,
    catalogue: `A catalogue cannot be indexed with [ ]. Write ${a}.halo(${i}), or ${a}.haloes(mask) for several.`,
  };
  return [{ node, messages, index }];
}

function isDeclaredOptional({ ts, nodes }: CellSource, name: string): boolean {
  return nodes.some(
    (node) =>
      (ts.isParameter(node) || ts.isVariableDeclaration(node)) &&
      node.name.getText() === name &&
      ((ts.isParameter(node) && node.questionToken) ||
        /\b(undefined|null)\b/.test(node.type?.getText() ?? "")),
  );
}
