// What happens to a cell before it runs: mistakes are refused, and valid code that tslab fails on is reworded.
import type TypeScript from "typescript";
import { findMistakes } from "./cell-mistakes";
import { CellSource, type Insertion } from "./cell-source";
import type { CellReview } from "./tslab";

export const reviewCell: CellReview = (ts, executor, code) => {
  const cell = new CellSource(ts, code);
  return {
    errors: findMistakes(cell, executor),
    code: cell.with([...expandShorthand(cell, executor.locals), ...markAsynchronous(cell)]),
  };
};

/** tslab fails on `{ haloes }` when `haloes` is from an earlier cell, so it is given `{ haloes: haloes }`. */
function expandShorthand({ ts, nodes }: CellSource, locals: object): Insertion[] {
  return nodes
    .filter(ts.isShorthandPropertyAssignment)
    .filter(({ name }) => Object.hasOwn(locals, name.text))
    .map(({ name }) => [name.end, `: ${name.text}`]);
}

/**
 * tslab runs a cell as an async function only if it sees `await name`. It overlooks `for await` and `await (...)`,
 * so a cell with these is given a plain await that never runs.
 */
function markAsynchronous({ ts, nodes, file }: CellSource): Insertion[] {
  const isOverlooked = (node: TypeScript.Node): boolean =>
    ts.isForOfStatement(node)
      ? node.awaitModifier !== undefined
      : ts.isAwaitExpression(node) && !/^[\w$"']/.test(node.expression.getText());
  const first = nodes.find((node) => isOverlooked(node) && !ts.findAncestor(node, ts.isFunctionLike));
  const statement = ts.findAncestor(first, (node) => node.parent === file);
  if (!statement) return [];
  // At the end of the statement before, it shifts no column in an error. A cell's opening comment must stay first.
  return [[statement.pos || statement.getStart(), ";if (0) await 0;"]];
}
