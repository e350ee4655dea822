import type TypeScript from "typescript";
import type { Compiler } from "./tslab";

/** Text to put in at a position of a cell. */
export type Insertion = [position: number, text: string];

/** A cell's text, and its syntax tree. */
export class CellSource {
  readonly file: TypeScript.SourceFile;
  /** Every node, each before its children. */
  readonly nodes: TypeScript.Node[] = [];

  constructor(
    readonly ts: Compiler,
    readonly code: string,
  ) {
    // Only in a module is `await (x)` an await, and not a call.
    this.file = ts.createSourceFile("cell.ts", `${code}\nexport {};`, ts.ScriptTarget.Latest, true);
    const collect = (node: TypeScript.Node): void => {
      this.nodes.push(node);
      ts.forEachChild(node, collect);
    };
    collect(this.file);
  }

  /** The text with these insertions. Those at one position keep their order. */
  with(insertions: readonly Insertion[]): string {
    let [text, copied] = ["", 0];
    for (const [position, inserted] of [...insertions].sort(([a], [b]) => a - b)) {
      text += this.code.slice(copied, position) + inserted;
      copied = position;
    }
    return text + this.code.slice(copied);
  }

  /** A message about a node, in the form of tslab's own. */
  error(node: TypeScript.Node, message: string): string {
    const { line, character } = this.file.getLineAndCharacterOfPosition(node.getStart());
    return `${line + 1}:${character + 1} - ${message}`;
  }
}
