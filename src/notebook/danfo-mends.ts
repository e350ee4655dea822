// What danfo 1.1.2 gets wrong in silence, put right on our own frames and on all that their methods return.
// danfo's own prototypes stay as they are: other code in the process may rely on them.
import { writeFileSync } from "node:fs";
import { inert, quoted } from "../support/csv";

type Method = (this: Labelled, ...args: never[]) => unknown;

/** What we use of a frame or a series. */
interface Labelled {
  readonly index: (string | number)[];
  readonly columns: string[];
  readonly dtypes: string[];
  readonly values: unknown[];
  readonly $isSeries: boolean;
  $setValues(values: unknown[]): void;
}

interface Class {
  new (data: unknown[], options: object): Labelled;
  prototype: Record<string, Method>;
}

export interface Danfo {
  DataFrame: Class;
  Series: Class;
}

/** The flags that `rows` holds, if it does. danfo reads them by position, whatever rows they were made for. */
function checkFlags({ index }: Labelled, rows: unknown): boolean[] | undefined {
  const series = Array.isArray(rows) ? undefined : (rows as Labelled | undefined);
  const flags = series ? series.values : rows;
  if (!Array.isArray(flags) || !flags.every((flag) => typeof flag === "boolean")) return undefined;
  if (flags.length === 0) return flags;
  if (flags.length === index.length && (series?.index ?? index).every((label, row) => label === index[row]))
    return flags;
  throw new RangeError(
    "The condition is for other rows than this frame's, or for another order of them. Make it from this frame's own columns.",
  );
}

/** danfo takes a flagged row's label for its position, so that a sorted frame gives the wrong rows. */
const positions = (owner: Labelled, rows: unknown): unknown =>
  checkFlags(owner, rows)?.flatMap((flag, position) => (flag ? [position] : [])) ?? rows;

const csvLine = (cells: readonly unknown[], separator: string): string =>
  cells.map((cell) => (typeof cell === "string" ? quoted(inert(cell), separator) : cell)).join(separator);

/** danfo quotes nothing, so a comma in a name moves every later value under the wrong one. */
function toCSV(
  this: Labelled,
  { filePath, sep = ",", header = true }: { filePath?: string; sep?: string; header?: boolean } = {},
): string | undefined {
  const lines = (): unknown[][] => [...(header ? [this.columns] : []), ...(this.values as unknown[][])];
  const text = this.$isSeries
    ? csvLine(this.values, sep)
    : lines()
        .map((cells) => `${csvLine(cells, sep)}\n`)
        .join("");
  if (filePath === undefined) return text;
  writeFileSync(filePath.endsWith(".csv") ? filePath : `${filePath}.csv`, text);
  return undefined;
}

/** The function `danfo.toCSV(frame)` passes by the frame's methods, and makes its header with `columns.join(",")`. */
function withQuotingJoin(names: string[]): string[] {
  const join = (separator?: string): string =>
    separator === "," ? csvLine(names, ",") : [...names].join(separator);
  return Object.defineProperty(names, "join", { value: join, configurable: true });
}

/** danfo does these in float32, which keeps seven digits and cannot hold a mass in grams. */
const OPERATIONS: Record<string, (a: number, b: number) => number | boolean> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  divNoNan: (a, b) => (b === 0 ? 0 : a / b),
  pow: (a, b) => a ** b,
  mod: (a, b) => (a % b !== 0 && a < 0 !== b < 0 ? (a % b) + b : a % b),
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
};

function inFloat64({ DataFrame }: Danfo, name: string): Method {
  return function (
    other: number | unknown[] | Labelled,
    { axis = 1, inplace = false }: { axis?: number; inplace?: boolean } = {},
  ) {
    if (this.dtypes.includes("string"))
      throw new TypeError(`${name}: the frame has columns of text. Choose the others with loc({ columns }).`);
    const rows = this.values as number[][];
    const given = typeof other === "number" || Array.isArray(other) ? other : other.values;
    const isTable = Array.isArray(given) && Array.isArray(given[0]);
    const length = isTable || axis === 0 ? rows.length : this.columns.length;
    if (
      Array.isArray(given) &&
      (given.length !== length || (isTable && (given[0] as unknown[]).length !== this.columns.length))
    )
      throw new RangeError(
        `${name}: the other side does not fit a frame of ${rows.length} rows and ${this.columns.length} columns.`,
      );
    const beside = (row: number, column: number): unknown => {
      if (!Array.isArray(given)) return given;
      return isTable ? (given[row] as unknown[])[column] : given[axis === 0 ? row : column];
    };
    const values = rows.map((cells, row) =>
      cells.map((cell, column) => OPERATIONS[name](Number(cell), Number(beside(row, column)))),
    );
    if (inplace) return this.$setValues(values);
    const dtypes = this.columns.map(() => (typeof values[0]?.[0] === "boolean" ? "boolean" : "float32"));
    return new DataFrame(values, { index: [...this.index], columns: [...this.columns], dtypes });
  };
}

/** The prototype of our frames, and the function that makes one of danfo's frames ours. */
export function mendedFrames(danfo: Danfo): { prototype: object; adopt<T>(value: T): T } {
  const call = (of: Class, name: string, self: Labelled, ...args: unknown[]): unknown =>
    Reflect.apply(of.prototype[name], self, args);
  const { DataFrame, Series } = danfo;

  /** A prototype above `parent` whose every method returns frames and series of ours. */
  const above = (parent: object, mends: Record<string, Method> = {}): object => {
    const prototype = Object.create(parent);
    const methods: Record<string, Method> = { ...mends };
    for (let from = parent; from !== Object.prototype; from = Object.getPrototypeOf(from)) {
      for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(from)))
        if (typeof value === "function" && name !== "constructor" && !Object.hasOwn(methods, name))
          methods[name] = value;
    }
    for (const [name, method] of Object.entries(methods)) {
      prototype[name] = function (this: Labelled, ...args: never[]) {
        return adopt(method.apply(this, args));
      };
    }
    return prototype;
  };
  const frames = above(DataFrame.prototype, {
    ...Object.fromEntries(Object.keys(OPERATIONS).map((name) => [name, inFloat64(danfo, name)])),
    toCSV,
    query(rows: unknown, ...rest: unknown[]) {
      return call(DataFrame, "query", this, positions(this, rows), ...rest);
    },
    iloc(selection: { rows?: unknown }) {
      return call(DataFrame, "iloc", this, { ...selection, rows: positions(this, selection.rows) });
    },
    loc(selection: { rows?: unknown }) {
      checkFlags(this, selection.rows);
      return call(DataFrame, "loc", this, selection);
    },
  });
  Object.defineProperty(frames, "columns", {
    get() {
      return withQuotingJoin(Reflect.get(DataFrame.prototype, "columns", this) as unknown as string[]);
    },
  });
  const series = above(Series.prototype, {
    toCSV,
    iloc(rows: unknown) {
      return call(Series, "iloc", this, positions(this, rows));
    },
  });
  let groups: object | undefined;

  // Methods return objects of the classes that danfojs-node's extend.
  const isA = ({ prototype }: Class, value: object): boolean =>
    Object.prototype.isPrototypeOf.call(Object.getPrototypeOf(prototype), value);
  function adopt<T>(value: T): T {
    if (typeof value !== "object" || value === null) return value;
    if (isA(DataFrame, value)) return Object.setPrototypeOf(value, frames);
    if (isA(Series, value)) return Object.setPrototypeOf(value, series);
    if (value.constructor?.name !== "Groupby") return value;
    groups ??= above(Object.getPrototypeOf(value));
    return Object.setPrototypeOf(value, groups);
  }
  return { prototype: frames, adopt };
}
