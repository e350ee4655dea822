import { createRequire } from "node:module";
import { join } from "node:path";
import { currentCell } from "./kernel/connection";
import { drawInstances } from "./kernel/self-drawing";
import { dataFrameView } from "./views/data-frame";

// danfo is optional, and its declarations would add seconds to every kernel's start, so these stand in for them.

/** The everyday part of danfojs's `Series`. */
export interface DataSeries {
  readonly values: unknown[];
  sum(): number;
  mean(): number;
  median(): number;
  std(): number;
  min(): number;
  max(): number;
  lt(value: number): DataSeries;
  gt(value: number): DataSeries;
  eq(value: number): DataSeries;
  and(other: DataSeries): DataSeries;
}

/** The everyday part of danfojs's `DataFrame`. The object itself has all of danfo's methods. */
export interface DataFrame {
  readonly columns: string[];
  readonly dtypes: string[];
  readonly index: (string | number)[];
  /** Rows, then columns. */
  readonly shape: number[];
  /** One list a row. */
  readonly values: unknown[];
  column(name: string): DataSeries;
  head(rows?: number): DataFrame;
  tail(rows?: number): DataFrame;
  describe(): DataFrame;
  query(condition: DataSeries | boolean[]): DataFrame;
  sortValues(column: string, options?: { ascending?: boolean }): DataFrame;
  loc(selection: { rows?: (string | number)[]; columns?: string[] }): DataFrame;
  addColumn(name: string, values: DataSeries | (number | string | boolean)[]): DataFrame;
  drop(options: { columns: string[] }): DataFrame;
  dropNa(options?: { axis: 0 | 1 }): DataFrame;
  rename(names: Record<string, string>): DataFrame;
  print(): void;
}

interface Danfo {
  DataFrame: new (rows: unknown[][], options: { columns: string[]; dtypes: string[] }) => DataFrame;
  Series: new () => DataSeries;
}

const INSTALL =
  "npm install --save-exact danfojs-node@1.1.2 @tensorflow/tfjs@3.21.0 " +
  "@tensorflow/tfjs-node@npm:@tensorflow/tfjs-backend-cpu@3.21.0";

let danfo: Danfo | undefined;

/** Loads danfo from beside the package or, failing that, from the user's own project. */
export async function loadDanfo(): Promise<Danfo> {
  if (danfo) return danfo;
  const load = [__filename, join(process.cwd(), "index.js")]
    .map((from) => createRequire(from))
    .find(canResolve);
  if (!load)
    throw new Error(`toDataFrame needs danfojs-node, which is optional. Install it with:\n  ${INSTALL}`);
  const loaded: Danfo = load("danfojs-node");
  // The frames and series that methods return are of the classes that danfojs-node's extend.
  const base = Object.getPrototypeOf(loaded.DataFrame.prototype);
  mendSelectionByFlags(base, Object.getPrototypeOf(loaded.Series.prototype));
  if (currentCell()) {
    const describe = ({ shape }: DataFrame): string =>
      `DataFrame of ${shape[0]} rows and ${shape[1]} columns`;
    drawInstances<DataFrame>(base, (frame) => ({ "text/html": dataFrameView(frame) }), describe);
  }
  danfo = loaded;
  return loaded;
}

function canResolve(load: NodeJS.Require): boolean {
  try {
    return Boolean(load.resolve("danfojs-node"));
  } catch {
    return false;
  }
}

interface Indexed {
  index: (string | number)[];
}

interface FrameSelectors extends Indexed {
  query(rows: unknown, ...rest: unknown[]): unknown;
  iloc(selection: { rows?: unknown }): unknown;
  loc(selection: { rows?: unknown }): unknown;
}

interface SeriesSelectors extends Indexed {
  iloc(rows: unknown): unknown;
}

/** The flags that `rows` holds, if it does. danfo reads them by position, whatever rows they were made for. */
function checkFlags({ index }: Indexed, rows: unknown): boolean[] | undefined {
  const series = Array.isArray(rows) ? undefined : (rows as (DataSeries & Indexed) | undefined);
  const flags = series ? series.values : rows;
  if (!Array.isArray(flags) || !flags.every((flag) => typeof flag === "boolean")) return undefined;
  if (flags.length === 0) return flags;
  if (flags.length === index.length && (series?.index ?? index).every((label, row) => label === index[row]))
    return flags;
  throw new RangeError(
    "The condition is for other rows than this frame's, or for another order of them. Make it from this frame's own columns.",
  );
}

/** danfo 1.1.2 takes a flagged row's label for its position, so that a sorted frame gives the wrong rows. */
function mendSelectionByFlags(prototype: FrameSelectors, ofSeries: SeriesSelectors): void {
  const { query, iloc, loc } = prototype;
  const seriesIloc = ofSeries.iloc;
  const positions = (owner: Indexed, rows: unknown): unknown =>
    checkFlags(owner, rows)?.flatMap((flag, position) => (flag ? [position] : [])) ?? rows;
  prototype.query = function (rows, ...rest) {
    return query.call(this, positions(this, rows), ...rest);
  };
  prototype.iloc = function (selection) {
    return iloc.call(this, { ...selection, rows: positions(this, selection.rows) });
  };
  prototype.loc = function (selection) {
    checkFlags(this, selection.rows);
    return loc.call(this, selection);
  };
  ofSeries.iloc = function (rows) {
    return seriesIloc.call(this, positions(this, rows));
  };
}
