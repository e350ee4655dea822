import { checkCell, columnsOf, split, type TableOptions, type TableSource, titleOf } from "../tables/columns";
import { CosmoArray } from "../units/public";
import { type DataFrame, loadDanfo } from "./danfo";

/** Options of `toDataFrame`: those of `writeTable`. */
export interface DataFrameOptions extends TableOptions {}

const CALLER = "toDataFrame";

/**
 * A danfojs DataFrame of a catalogue, a profile, particles or your own columns. Each column's name ends
 * with its unit, as in "Masses [Msun]". Integers beyond 2^53 become strings, so that every digit is kept.
 * For all of danfo's methods, name its own type: `toDataFrame<danfo.DataFrame>(haloes)`.
 */
export async function toDataFrame<Frame = DataFrame>(
  source: TableSource,
  options: DataFrameOptions = {},
): Promise<Frame> {
  const columns = columnsOf(CALLER, source, options).flatMap((column) => split<ArrayLike<unknown>>(column));
  const all = columns.map(({ values }) => exactCells(values instanceof CosmoArray ? values.values : values));
  const makeFrame = await loadDanfo();
  const rows = all[0].map((_, row) => all.map((cells) => cells[row]));
  // Left to guess, danfo takes a string of digits for a number.
  const dtypes = all.map((cells) => {
    if (cells.length > 0 && typeof cells[0] !== "number") return typeof cells[0];
    return cells.every((cell) => cell === (Number(cell) | 0)) ? "int32" : "float32";
  });
  return makeFrame(rows, { columns: columns.map(titleOf), dtypes }) as Frame;
}

function exactCells(values: ArrayLike<unknown>): (number | string | boolean)[] {
  const cells = Array.from(values, (cell) => checkCell(CALLER, cell));
  const isExact = cells.every((cell) => typeof cell !== "bigint" || Number.isSafeInteger(Number(cell)));
  return cells.map((cell) => (typeof cell !== "bigint" ? cell : isExact ? Number(cell) : String(cell)));
}
