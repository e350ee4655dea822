import { createRequire } from "node:module";
import { join } from "node:path";
import { isCheckout } from "../support/package-root";
import { type Danfo, mendedFrames } from "./danfo-mends";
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
  /** The table as CSV text, or in the file `filePath`. `writeTable` has more formats, and needs no danfo. */
  toCSV(options?: { filePath?: string; sep?: string; header?: boolean }): string | undefined;
  print(): void;
}

type FrameMaker = (rows: unknown[][], options: { columns: string[]; dtypes: string[] }) => DataFrame;

const INSTALL =
  "npm install --save-exact danfojs-node@1.1.2 @tensorflow/tfjs@3.21.0 " +
  "@tensorflow/tfjs-node@npm:@tensorflow/tfjs-backend-cpu@3.21.0";

let makeFrame: FrameMaker | undefined;

/** Loads danfo from beside the package or, failing that, from the user's own project. */
export async function loadDanfo(): Promise<FrameMaker> {
  if (makeFrame) return makeFrame;
  const load = [__filename, join(process.cwd(), "index.js")]
    .map((from) => createRequire(from))
    .find(canResolve);
  if (!load) {
    const command = isCheckout() ? "npm run setup" : INSTALL;
    throw new Error(`toDataFrame needs danfojs-node, which is optional. Install it with:\n  ${command}`);
  }
  const danfo: Danfo = load("danfojs-node");
  const { prototype, adopt } = mendedFrames(danfo);
  if (currentCell()) {
    const describe = ({ shape }: DataFrame): string =>
      `DataFrame of ${shape[0]} rows and ${shape[1]} columns`;
    drawInstances(prototype as DataFrame, (frame) => ({ "text/html": dataFrameView(frame) }), describe);
  }
  makeFrame = (rows, options) => adopt(new danfo.DataFrame(rows, options)) as unknown as DataFrame;
  return makeFrame;
}

function canResolve(load: NodeJS.Require): boolean {
  try {
    return Boolean(load.resolve("danfojs-node"));
  } catch {
    return false;
  }
}
