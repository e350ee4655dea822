import { type InspectOptions, inspect } from "node:util";
import { currentCell, display, type MimeBundle } from "./connection";

/** What to show in place of an object's plain text; `undefined` shows nothing at all. */
type Draw<T> = (value: T) => MimeBundle | undefined;

type Inspector = (depth: number, options: InspectOptions, inspector: typeof inspect) => unknown;

/**
 * Makes objects of a class draw themselves when they end a cell or are logged alone. Inside an array, or
 * through `util.inspect`, they stay plain text: their own if they have one, or else `describe`'s.
 */
export function drawInstances<T extends object>(
  prototype: T,
  draw: Draw<T>,
  describe: (value: T) => string = String,
): void {
  const own = Reflect.get(prototype, inspect.custom) as Inspector | undefined;
  Object.defineProperty(prototype, inspect.custom, {
    configurable: true,
    value(this: T, depth: number, options: InspectOptions): string {
      const plain = own ? own.call(this, depth, options, inspect) : describe(this);
      const text = typeof plain === "string" ? plain : inspect(plain, options);
      if (depth === options.depth) replaceIfPrinted(text, () => draw(this));
      return text;
    },
  });
}

/** tslab prints a cell's value with `console.log`, which inspects it and at once writes the text. */
function replaceIfPrinted(text: string, draw: () => MimeBundle | undefined): void {
  const write = process.stdout.write;
  const restore = (): void => {
    if (process.stdout.write === intercept) process.stdout.write = write;
  };
  const intercept = (...args: unknown[]): boolean => {
    restore();
    const cell = currentCell();
    if (cell && args[0] === `${text}\n`) {
      try {
        const bundle = draw();
        if (bundle) display(cell, { "text/plain": text, ...bundle });
        return true;
      } catch {
        // A closed file, say, cannot fill a table; the plain text is still true.
      }
    }
    return Reflect.apply(write, process.stdout, args);
  };
  process.stdout.write = intercept;
  queueMicrotask(restore);
}
