// A type's datasets as fields, with h removed and velocities peculiar.
import { allocate, copyStrided, type NumberType, toFloat64, toInt64 } from "../../arrays/number-types";
import type { Dataset } from "../../hdf5";
import { warn } from "../../support/warn";
import { computedField, constantField, datasetField, type Field, mappedField } from "../field";
import { MASS } from "../quantities";
import { type SnapshotConventions, type StoredSnapshot, tableMass } from "./code-units";
import { type Conversion, conversionOf, statedUnit } from "./conversion";
import { STORED_MASS, usualUnit } from "./field-table";
import type { StoredType } from "./pieces";
import { SPLINE_SUPPORT } from "./softening";

/** Single precision holds a field that is scaled by no more than this many powers of ten. */
const MOST_SINGLE_DECADES = 6;

export type FieldMap = Map<string, () => Field>;

/** The datasets of a sub-group, such as EAGLE's ElementAbundance, which are the columns of one field. */
export function columnsIn(type: StoredType, group: string): string[] {
  return type.fieldNames
    .filter((name) => name.startsWith(`${group}/`))
    .map((name) => name.slice(group.length + 1));
}

export function storedFields(type: StoredType, stored: StoredSnapshot, run: SnapshotConventions): FieldMap {
  function open(name: string, path = name): Field {
    const dataset = type.dataset(path);
    const holdsMasses = name === "Metallicity" && stored.metalColumns === "masses";
    const usual = holdsMasses ? STORED_MASS : usualUnit(name, { ...stored, ...run });
    const conversion = conversionOf(usual, statedUnit(dataset.attributes, run.codeUnits), run);
    // AREPO writes the radius at which gravity turns Newtonian, and ours are Plummer-equivalent.
    if (name === "Softenings" && stored.format === "arepo") conversion.factor /= SPLINE_SUPPORT;
    if (conversion.isUnknown && dataset.type.startsWith("float"))
      return ofUnknownUnit(dataset, conversion, stored.path);
    const field = convertedField(dataset, conversion, name === "Coordinates");
    if (name !== "ParticleIDs") return field;
    if (dataset.type.startsWith("float")) return mappedField(field, "int64", toInt64);
    return dataset.type === "uint32" ? retyped(field, dataset, { as: "uint64" }) : field;
  }

  const fields: FieldMap = new Map();
  for (const name of new Set(type.fieldNames.map((path) => path.split("/")[0]))) {
    const columns = columnsIn(type, name);
    fields.set(name, () =>
      columns.length > 0 ? sideBySide(columns.map((column) => open(name, `${name}/${column}`))) : open(name),
    );
  }
  const mass = tableMass(type.number, stored.settings);
  if (mass > 0 && !type.find("Masses", "Mass", "DynamicalMasses")) {
    const name = stored.types.some((other) => other.find("Mass")) ? "Mass" : "Masses";
    fields.set(name, () => constantField(mass * run.massFactor, type.length, MASS));
  }
  return fields;
}

/** Positions become float64, since rounding them a second time would move particles between groups. */
export function convertedField(dataset: Dataset, { factor, meaning }: Conversion, isPosition = false): Field {
  const description = dataset.attributes.text("VarDescription");
  const field = datasetField(dataset, description ? { ...meaning, description } : meaning);
  if (factor === 1) return field;
  const staysSingle =
    dataset.type === "float32" && !isPosition && Math.abs(Math.log10(factor)) < MOST_SINGLE_DECADES;
  if (staysSingle) return retyped(field, dataset, { as: "float32", factor });
  return { ...retyped(field, dataset, { as: "float64", factor }), scaledDataset: { dataset, factor } };
}

function retyped(field: Field, dataset: Dataset, conversion: { as: NumberType; factor?: number }): Field {
  return {
    ...field,
    type: conversion.as,
    dataset: undefined,
    read: (rows, options) => dataset.read(rows, { ...options, ...conversion }),
    blocks: (rows, options) => dataset.blocks(rows, { ...options, ...conversion }),
  };
}

/** The stored numbers, with a warning when they are first read. */
export function ofUnknownUnit(dataset: Dataset, { meaning }: Conversion, path: string): Field {
  const description = "Of unknown unit: the numbers are as stored, with any factors of h and a";
  const field = datasetField(dataset, { ...meaning, description });
  return onFirstRead(field, () => {
    const problem = `the unit of ${dataset.path.replace(/^\//, "")} is unknown`;
    warn(
      "HALOTREE_UNKNOWN_UNIT",
      `${path}: ${problem}. Its numbers are as stored, with any factors of h and a.`,
    );
  });
}

export function onFirstRead(field: Field, tell: () => void): Field {
  let isTold = false;
  return computedField(field, (rows, options) => {
    if (!isTold) tell();
    isTold = true;
    return field.read(rows, options);
  });
}

function sideBySide(columns: readonly Field[]): Field {
  const width = columns.length;
  const { meaning, length } = columns[0];
  const layout = {
    meaning: { ...meaning, description: undefined },
    length,
    type: "float64",
    rowShape: [width],
  } as const;
  return computedField(layout, (rows, options) => {
    const values = allocate("float64", rows.length * width);
    for (const [start, column] of columns.entries()) {
      const source = { values: toFloat64(column.read(rows, options)), start: 0, stride: 1 };
      copyStrided({ values, start, stride: width }, source, rows.length, 1);
    }
    return values;
  });
}
