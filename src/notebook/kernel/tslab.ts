// Every use of tslab's insides, as they are in 1.0.22. Each first checks what it relies on: under a tslab that
// differs, that one feature is left off with a warning, and the kernel works as it would without us.
import { createRequire } from "node:module";
import { join } from "node:path";
import type TypeScript from "typescript";
import { warn } from "../../support/warn";

const TESTED_VERSION = "1.0.22";

export type Compiler = typeof TypeScript;

/** What compiles and runs cells, and keeps their variables. */
export interface Executor {
  locals: Record<string, unknown>;
  execute(code: string): Promise<boolean>;
  /** What an editor would show for the name at `position`, if `code` were the next cell. */
  inspect(code: string, position: number): TypeScript.QuickInfo | undefined;
}

/** Jupyter's reply to Tab. Its positions count Unicode characters. */
export interface Completion {
  matches: string[];
  cursor_start: number;
  cursor_end: number;
}

export type WriteDisplayData = (
  message: { data: object; metadata: object; transient: { display_id?: string } },
  update: boolean,
) => void;

interface Handler {
  executor: Executor;
  handleExecuteImpl(...args: unknown[]): Promise<unknown>;
  handleComplete(request: { code: string; cursor_pos: number }): Completion;
}

interface Publisher {
  sendTimeout: number;
  sendHighWaterMark: number;
  send(message: unknown): Promise<void>;
}

let kernelModule: NodeModule | undefined;

/**
 * Whether this process is a tslab kernel. Only a kernel has tslab loaded already, and it may be another copy than
 * the one that we depend on. Where a global tslab has handed over to a local one, the local one came last.
 */
export function findKernel(): boolean {
  const copies = Object.values(require.cache ?? {}).filter((loaded) =>
    loaded?.filename?.endsWith(join("tslab", "dist", "jupyter.js")),
  );
  kernelModule = copies.find((copy) => copy?.exports.lastWriteDisplayData);
  if ("__tslab__" in globalThis) kernelModule ??= copies.at(-1);
  return kernelModule !== undefined;
}

/** Loads a module as the kernel's own tslab does, so that we get the very copy that it uses. */
function kernelRequire<T>(name: string): T {
  return createRequire(kernelModule?.filename ?? __filename)(name);
}

function rely(holds: unknown, what: string): void {
  if (!holds) throw new Error(`it has no ${what}`);
}

/** Relies on the source of tslab's executor to mention `text`. */
function relyOnExecutor(text: string): void {
  const { createExecutor } = kernelRequire<{ createExecutor?: unknown }>("./executor");
  rely(String(createExecutor).includes(text), `"${text}" in its executor`);
}

function handlerWith(method: keyof Handler): Handler {
  const prototype = kernelModule?.exports.JupyterHandlerImpl?.prototype;
  rely(typeof prototype?.[method] === "function", method);
  return prototype;
}

const lostFeatures = new Set<string>();

/** Runs `use`. If that fails, it warns that `feature` is lost, and does not try again. */
function attempt<T>(feature: string, use: () => T): T | undefined {
  if (lostFeatures.has(feature)) return undefined;
  try {
    return use();
  } catch (error) {
    lostFeatures.add(feature);
    const { version } = kernelRequire<{ version: string }>("../package.json");
    const cause = String(error instanceof Error ? error.message : error).split("\n")[0];
    warn(
      "HALOTREE_TSLAB",
      `With tslab ${version}, halotree cannot ${feature}: ${cause}. ` +
        `Use tslab ${TESTED_VERSION}, as \`halotree lab\` does.`,
    );
    return undefined;
  }
}

/** The kernel's start and each copy of halotree that a cell imports may all ask for a patch; the first gets it. */
function patchOnce(feature: string, apply: () => void): void {
  const mark = Symbol.for(`halotree: ${feature}`);
  if (mark in globalThis) return;
  Reflect.set(globalThis, mark, true);
  attempt(feature, apply);
}

/** Where the present cell's outputs go. tslab's public `display` sends only one MIME type at a time. */
export function displayWriter(): WriteDisplayData | undefined {
  if (!kernelModule) return undefined;
  return attempt("show figures, tables or progress bars", () => {
    const writer = kernelModule?.exports.lastWriteDisplayData;
    rely(typeof writer === "function", "lastWriteDisplayData");
    return writer;
  });
}

/**
 * zeromq defers every 512th send, and refuses the others of that tick, which tslab then drops, the idle status
 * included. A publisher never blocks, so telling it not to wait loses nothing and keeps every send immediate.
 * It would also drop what a slow reader lets pile up beyond 1,000 messages, so that limit is lifted.
 */
export function preventLostOutput(): void {
  patchOnce("keep all of a long output", () => {
    const prototype = kernelRequire<{ Publisher?: { prototype: Publisher } }>("zeromq").Publisher?.prototype;
    rely(typeof prototype?.send === "function" && "sendTimeout" in prototype, "zeromq Publisher");
    const { send } = prototype as Publisher;
    Object.defineProperty(prototype, "send", {
      configurable: true,
      value(this: Publisher, message: unknown) {
        if (this.sendTimeout !== 0) Object.assign(this, { sendTimeout: 0, sendHighWaterMark: 0 });
        return send.call(this, message);
      },
    });
  });
}

/** What is to run in place of a cell, or why it must not run. */
export type CellReview = (
  ts: Compiler,
  executor: Executor,
  code: string,
) => { code: string; errors: string[] };

export function reviewCells(review: CellReview): void {
  const feature = "check and mend cells before they run";
  patchOnce(feature, () => {
    const ts = kernelRequire<Compiler>("@tslab/typescript-for-tslab");
    const handler = handlerWith("handleExecuteImpl");
    const handle = handler.handleExecuteImpl;
    const wrapped = new WeakSet<Executor>();
    const wrap = (executor: Executor): void => {
      rely(executor?.locals && [executor.execute, executor.inspect].every(Boolean), "executor as we know it");
      if (wrapped.has(executor)) return;
      wrapped.add(executor);
      const { execute } = executor;
      executor.execute = async (given) => {
        const { code = given, errors = [] } = attempt(feature, () => review(ts, executor, given)) ?? {};
        for (const error of errors) console.error(error);
        return errors.length === 0 && execute.call(executor, code);
      };
    };
    handler.handleExecuteImpl = function (...args) {
      attempt(feature, () => wrap(this.executor));
      return handle.apply(this, args);
    };
  });
}

/** Answers Tab in place of tslab, where `complete` has an answer. */
export function addCompletions(
  complete: (locals: Executor["locals"], code: string, cursor: number) => Completion | undefined,
): void {
  const feature = "complete the names of columns and fields";
  attempt(feature, () => {
    const handler = handlerWith("handleComplete");
    const handle = handler.handleComplete;
    handler.handleComplete = function (request) {
      const ours = attempt(feature, () => {
        rely(this.executor?.locals, "executor.locals");
        return complete(this.executor.locals, request.code, request.cursor_pos);
      });
      return ours ? Object.assign({ status: "ok", metadata: {} }, ours) : handle.call(this, request);
    };
  });
}

/**
 * tslab prints a cell's value with `console.log`, which inspects it and at once writes the text. If the next thing
 * written in this tick is `text`, `replace` is called, and the text is left out if it returns true.
 */
export function replaceIfPrinted(text: string, replace: () => boolean): void {
  attempt("draw a cell's value", () => {
    relyOnExecutor("console.log(");
    const write = process.stdout.write;
    const restore = (): void => {
      if (process.stdout.write === intercept) process.stdout.write = write;
    };
    const intercept = (...args: unknown[]): boolean => {
      restore();
      return (args[0] === `${text}\n` && replace()) || Reflect.apply(write, process.stdout, args);
    };
    process.stdout.write = intercept;
    queueMicrotask(restore);
  });
}

/**
 * Node handles SIGINT itself until a cell's first `await`. If anything starts to listen in that time, as an import
 * may, the signal is left fatal afterwards; it is caught again only once every listener has gone and come back.
 */
export function rearmInterrupt(): void {
  attempt("keep the kernel alive when a cell is stopped", () => {
    relyOnExecutor("breakOnSigint");
    queueMicrotask(() => {
      const listeners = process.rawListeners("SIGINT") as NodeJS.SignalsListener[];
      process.removeAllListeners("SIGINT");
      for (const listener of listeners) process.on("SIGINT", listener);
    });
  });
}

/** After the stop button, tslab prints a stack trace of its own start-up, which tells the user nothing. */
export function shortenInterruptError(): void {
  attempt("shorten the message of a stopped cell", () => {
    relyOnExecutor("Interrupted asynchronously");
    const { stderr } = process;
    const { write } = stderr;
    // The kernel gives each cell a new `write`, so this lasts only for the cell that was stopped.
    stderr.write = (text: string | Uint8Array): boolean =>
      write.call(
        stderr,
        typeof text === "string" ? text.replace(/^(Error: Interrupted asynchronously)\n.*/s, "$1\n") : text,
      );
  });
}

/** Starts the tslab that we depend on, and not one that lies above the notebook's folder. */
export function startKernel(connectionFile: string): void {
  require("tslab/dist/main").startKernel({ configPath: connectionFile, enableFindLocal: false });
  findKernel();
}
