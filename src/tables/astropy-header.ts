// The YAML with which astropy describes a table's columns, in ECSV and in Parquet.
import { parseUnitExpression } from "../units/parse-unit";
import { CosmoArray, Unit } from "../units/public";
import { meaningOf, type TypedColumn, typeOf } from "./typed-columns";

const SAME_SYMBOL =
  /^([PTGMkcmunpf]?(g|m|pc|s|yr|A|K|J|eV|W|N|Pa|Hz|Jy|C|T|G|rad)|erg|dyn|AU|min|deg|arcmin|arcsec|mas|sr|%)$/;
const OTHER_SYMBOLS = new Map([
  ["Msun", "solMass"],
  ["Å", "Angstrom"],
  ["ly", "lyr"],
  ["day", "d"],
  ["hr", "h"],
]);
const CGS_SYMBOLS = ["g", "cm", "s", "A", "K"];
// A file's own parsec is rounded to about this.
export const SAME_SIZE: number = 1e-8;

/** What astropy lacks, or gives another size, goes into a leading number. So does h, which it would read as an hour. */
export function astropyUnit(unit: Unit): string {
  const powers = new Map<string, number>();
  const include = (symbol: string, power: number): unknown =>
    powers.set(symbol, (powers.get(symbol) ?? 0) + power);
  for (const [symbol, power] of parseUnitExpression(String(unit)).powers) {
    if (SAME_SYMBOL.test(symbol) || OTHER_SYMBOLS.has(symbol)) include(symbol, power);
    else
      for (const [axis, exponent] of Unit.parse(symbol).dimensions.entries())
        include(CGS_SYMBOLS[axis], exponent * power);
  }
  const terms = [...powers].filter(([, power]) => power !== 0);
  const size = unit.factorTo(
    terms.reduce(
      (product, [symbol, power]) => product.mul(Unit.parse(symbol).pow(power)),
      Unit.dimensionless,
    ),
  );
  const round = Number(size.toPrecision(1));
  const factor = Math.abs(size / round - 1) < SAME_SIZE ? round : size;
  const symbols = terms.map(
    ([symbol, power]) => `${OTHER_SYMBOLS.get(symbol) ?? symbol}${power === 1 ? "" : `**(${power})`}`,
  );
  return [...(factor === 1 ? [] : [factor.toExponential()]), ...symbols].join(" ");
}

/** JSON is YAML, but for numbers such as 1e-7, and characters that YAML takes for line ends or refuses. */
function scalar(value: string | number): string {
  if (typeof value === "number") return String(value).replace(/^(-?\d+)e/, "$1.0e");
  return JSON.stringify(value).replace(
    /[\u007f-\u009f\u2028\u2029\ufffe\uffff]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function astropyHeader(columns: readonly TypedColumn[]): string[] {
  const lines = columns.map((column) => {
    const unit = column.values instanceof CosmoArray ? astropyUnit(column.values.unit) : "";
    const meta = Object.entries(meaningOf(column)).map(([key, value]) => `${key}: ${scalar(value)}`);
    const entries = [
      `name: ${scalar(column.name)}`,
      ...(unit ? [`unit: ${scalar(unit)}`] : []),
      `datatype: ${typeOf(column)}`,
      ...(meta.length > 0 ? [`meta: {${meta.join(", ")}}`] : []),
    ];
    return `- {${entries.join(", ")}}`;
  });
  return ["datatype:", ...lines];
}
