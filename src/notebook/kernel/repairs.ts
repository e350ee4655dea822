// Faults of tslab 1.0.22 that users of this package would meet at once.
import type TypeScript from "typescript";
import { kernelRequire } from "./connection";

interface Publisher {
  sendTimeout: number;
  sendHighWaterMark: number;
  send(message: unknown): Promise<void>;
}

interface Handler {
  executor: { locals: object };
  handleExecuteImpl(request: { code: string }, ...writers: unknown[]): Promise<unknown>;
}

/**
 * zeromq defers every 512th send, and refuses the others of that tick, which tslab then drops, the idle status
 * included. A publisher never blocks, so telling it not to wait loses nothing and keeps every send immediate.
 * It would also drop what a slow reader lets pile up beyond 1,000 messages, so that limit is lifted.
 */
export function preventLostOutput(): void {
  const { prototype } = kernelRequire<{ Publisher: { prototype: Publisher } }>("zeromq").Publisher;
  const { send } = prototype;
  Object.defineProperty(prototype, "send", {
    configurable: true,
    value(this: Publisher, message: unknown) {
      if (this.sendTimeout !== 0) Object.assign(this, { sendTimeout: 0, sendHighWaterMark: 0 });
      return send.call(this, message);
    },
  });
}

/** tslab fails on `{ haloes }` when `haloes` is from an earlier cell, so it is given `{ haloes: haloes }`. */
export function mendShorthandProperties(): void {
  const ts = kernelRequire<typeof TypeScript>("@tslab/typescript-for-tslab");
  const { prototype } = kernelRequire<{ JupyterHandlerImpl: { prototype: Handler } }>(
    "./jupyter",
  ).JupyterHandlerImpl;
  const execute = prototype.handleExecuteImpl;
  prototype.handleExecuteImpl = function (request, ...writers) {
    const file = ts.createSourceFile("cell.ts", request.code, ts.ScriptTarget.Latest);
    let [code, copied] = ["", 0];
    const visit = (node: TypeScript.Node): void => {
      if (ts.isShorthandPropertyAssignment(node) && Object.hasOwn(this.executor.locals, node.name.text)) {
        code += `${request.code.slice(copied, node.name.end)}: ${node.name.text}`;
        copied = node.name.end;
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
    return execute.call(this, { ...request, code: code + request.code.slice(copied) }, ...writers);
  };
}

/** After the stop button, tslab prints a stack trace of its own start-up, which tells the user nothing. */
export function shortenInterruptError(): void {
  const { stderr } = process;
  const { write } = stderr;
  // The kernel gives each cell a new `write`, so this lasts only for the cell that was stopped.
  stderr.write = (text: string | Uint8Array): boolean =>
    write.call(
      stderr,
      typeof text === "string" ? text.replace(/^(Error: Interrupted asynchronously)\n.*/s, "$1\n") : text,
    );
}
