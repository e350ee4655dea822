import { numberTypeOf } from "../../arrays/number-types";
import type { HaloCatalogue } from "../../catalogues/halo-catalogue";
import { catalogueFormatOf, openCatalogue } from "../../catalogues/open-catalogue";
import { openSubfind } from "../../catalogues/subfind";
import { closingAfter } from "../../hdf5";
import {
  type FieldDescription,
  FileError,
  openSnapshot,
  type ParticleSet,
  type Snapshot,
  type SnapshotOptions,
} from "../../snapshot/public";

const MOST_COLUMNS_SHOWN = 25;

/** The lines that `halotree info` prints. No particle is read. */
export async function describeFile(
  path: string,
  long: boolean,
  options: SnapshotOptions = {},
): Promise<string[]> {
  const describe = (catalogue: HaloCatalogue): Promise<string[]> =>
    closingAfter(catalogue, () => describeCatalogue(catalogue, long));
  const format = await catalogueFormatOf(path);
  if (!format)
    return closingAfter(await openSnapshot(path, options), (opened) => describeSnapshot(opened, long));
  if (format === "Subfind") {
    const { units, h } = options;
    const groups = await openSubfind(path, { groupType: "group", units, h });
    const hasSubhaloes = groups.has("GroupNsubs");
    const lines = await describe(groups);
    return hasSubhaloes ? [...(await describe(await openSubfind(path, { units, h }))), "", ...lines] : lines;
  }
  const lines = await describe(await openCatalogue(path));
  if (format !== "Caesar") return lines;
  return [...lines, "", ...(await describe(await openCatalogue(path, { groupType: "galaxy" })))];
}

function describeSnapshot(snapshot: Snapshot, long: boolean): string[] {
  const { metadata, units } = snapshot;
  const { cosmology, code, redshift, scaleFactor } = metadata;
  const files = snapshot.inputPaths().length;
  const indexed = snapshot.types.filter(
    (type) => snapshot[type].hasField("Coordinates") && snapshot[type].source.cells,
  );
  const facts = [
    [
      "Run",
      [metadata.runName, [code.Code, code["Code Version"]].join(" ").trim()].filter(Boolean).join(", "),
    ],
    ["Format", metadata.format === "swift" ? "" : metadata.format],
    ["Files", files > 1 ? String(files) : ""],
    ["Box", `${metadata.boxSize}, ${metadata.periodic ? "periodic" : "not periodic"}`],
    [
      "Epoch",
      metadata.cosmological
        ? `z = ${short(redshift)}, a = ${short(scaleFactor)}`
        : `t = ${metadata.time}, not cosmological`,
    ],
    ["Age", cosmology ? String(cosmology.age()) : ""],
    [
      "Cosmology",
      cosmology
        ? `h = ${short(cosmology.h)}, Omega_m = ${short(cosmology.omegaMatter)}, Omega_b = ${short(cosmology.omegaBaryon)}, Omega_lambda = ${short(cosmology.omegaLambda)}`
        : "",
    ],
    ["Units", units.known ? [units.length, units.mass, units.velocity].join(", ") : "not stated"],
    [
      "Cell index",
      indexed.length > 0 ? indexed.join(", ") : "none, so the first region reads all coordinates",
    ],
  ];
  return [
    `Snapshot ${snapshot.path}`,
    ...aligned(facts.filter(([, value]) => value !== "")),
    ...snapshot.types.flatMap((type) => ["", ...describeParticles(snapshot[type], long)]),
  ];
}

function describeParticles(set: ParticleSet, long: boolean): string[] {
  const rows = set.fieldNames.map((name) => {
    try {
      if (set.source.has(name)) set.source.field(name).checkReadable?.();
      return fieldCells(set.describe(name), long);
    } catch (error) {
      if (error instanceof FileError) return [name, "", "", "", `UNREADABLE: ${error.message}`];
      throw error;
    }
  });
  const groups = set.source.typeNumbers.map(({ number }) => `PartType${number}`).join(", ");
  return [`${set.type} (${groups}): ${set.length} particles`, ...aligned(rows)];
}

function fieldCells(field: FieldDescription, long: boolean): string[] {
  const {
    name,
    type,
    rowShape,
    unit,
    comoving,
    scaleExponent,
    lossyFilter = "",
    columns,
    description,
  } = field;
  const frame =
    scaleExponent === 0 ? "" : comoving ? ` (comoving, a^${short(scaleExponent)})` : " (physical)";
  const notes = [long ? description : "", columns.length > 0 ? `columns: ${columns.join(", ")}` : ""];
  return [
    name,
    [type, ...rowShape].join(" x "),
    `${unit}${frame}`.trim(),
    lossyFilter,
    notes.filter(Boolean).join("; "),
  ];
}

function describeCatalogue(catalogue: HaloCatalogue, long: boolean): string[] {
  const { scaleFactor, boxSize, columnNames, length } = catalogue;
  const facts = [["Objects", String(length)]];
  if (boxSize) facts.push(["Box", String(boxSize)]);
  if (scaleFactor) facts.push(["Epoch", `z = ${short(1 / scaleFactor - 1)}, a = ${short(scaleFactor)}`]);
  if (length > 0)
    facts.push(["Masses", `${catalogue.masses.min().to("Msun")} to ${catalogue.masses.max().to("Msun")}`]);
  const shown = long || columnNames.length <= MOST_COLUMNS_SHOWN ? columnNames : catalogue.summaryColumns;
  const rows = shown.map((name) => {
    const { values, shape, unitLabel } = catalogue.column(name);
    return [name, [numberTypeOf(values), ...shape.slice(1)].join(" x "), unitLabel];
  });
  const heading = shown === columnNames ? "" : `, of which these are the main ones (--long lists all)`;
  return [
    `${catalogue.format} catalogue ${catalogue.path}`,
    ...aligned(facts),
    "",
    `${columnNames.length} columns${heading}`,
    ...aligned(rows),
  ];
}

function short(value: number): number {
  return Number(value.toPrecision(6));
}

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd(),
  );
}
