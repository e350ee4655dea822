// Columns as files need them: each of one type, with what gives its numbers their meaning.
import { type NumberType, numberTypeOf } from "../arrays/number-types";
import { asQuantity } from "../units/cosmo-array";
import { CosmoArray } from "../units/public";
import { type Column, checkCell } from "./columns";

export type TypedColumn = Column<CosmoArray | string[] | boolean[]>;

export function typed(caller: string, column: Column): TypedColumn {
  const { name, values } = column;
  if (values instanceof CosmoArray)
    return { ...column, values: values.shape.length > 0 ? values : values.reshape([1]) };
  if (!Array.isArray(values)) return { name, values: asQuantity(caller, values) };
  const kinds = new Set(Array.from(values, (cell) => typeof checkCell(caller, cell)));
  if (kinds.size > 1)
    throw new TypeError(
      `${caller}: "${name}" mixes ${[...kinds].join(" and ")} values. Give a column one type.`,
    );
  return { name, values: kinds.has("string") || kinds.has("boolean") ? values : asQuantity(caller, values) };
}

/** By NumPy's names. */
export function typeOf({ values }: TypedColumn): NumberType | "string" | "bool" {
  if (values instanceof CosmoArray) return numberTypeOf(values.values);
  return typeof values[0] === "string" ? "string" : "bool";
}

export function cellsOf({ values }: TypedColumn): ArrayLike<number | bigint | string | boolean> {
  return values instanceof CosmoArray ? values.values : values;
}

/** The unit and, where they bear on the values, the frame and the run's h. physical = comoving x scale_factor ** scale_exponent. */
export function meaningOf({ values }: TypedColumn): Record<string, string | number> {
  if (!(values instanceof CosmoArray)) return {};
  const { unit, comoving, scaleFactor, scaleExponent, h } = values;
  const text = String(unit);
  const hasFrame = values.scaling.frame !== "either" && scaleExponent !== 0;
  return {
    ...(text && { unit: text }),
    ...(hasFrame && { frame: comoving ? "comoving" : "physical" }),
    ...(hasFrame && scaleFactor && { scale_factor: scaleFactor }),
    ...(hasFrame && values.convertibleToComoving && { scale_exponent: scaleExponent }),
    ...(/\bh\b/.test(text) && h && { h }),
  };
}
