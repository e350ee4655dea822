import { type InspectOptions, inspect } from "node:util";
import { currentCell, display, type MimeBundle } from "./connection";
import { replaceIfPrinted } from "./tslab";

/** What to show in place of an object's plain text: other forms of it, that text after all, or nothing. */
export type Drawing = MimeBundle | "text" | "nothing";

type Inspector = (depth: number, options: InspectOptions, inspector: typeof inspect) => unknown;

/**
 * Makes objects of a class draw themselves when they end a cell or are logged alone. Inside an array, or
 * through `util.inspect`, they stay plain text: their own if they have one, or else `describe`'s.
 */
export function drawInstances<T extends object>(
  prototype: T,
  draw: (value: T) => Drawing,
  describe: (value: T) => string = String,
): void {
  const own = Reflect.get(prototype, inspect.custom) as Inspector | undefined;
  Object.defineProperty(prototype, inspect.custom, {
    configurable: true,
    value(this: T, depth: number, options: InspectOptions): string {
      const plain = own ? own.call(this, depth, options, inspect) : describe(this);
      const text = typeof plain === "string" ? plain : inspect(plain, options);
      if (depth === options.depth) replaceIfPrinted(text, () => show(text, () => draw(this)));
      return text;
    },
  });
}

/** Whether the drawing has taken the place of the text. */
function show(text: string, draw: () => Drawing): boolean {
  const [cell, drawing] = [currentCell(), drawOrText(draw)];
  if (!cell || drawing === "text") return false;
  if (drawing !== "nothing") display(cell, { "text/plain": text, ...drawing });
  return true;
}

/** A closed file, say, cannot fill a table; the plain text is still true. */
function drawOrText(draw: () => Drawing): Drawing {
  try {
    return draw();
  } catch {
    return "text";
  }
}
