import { basename } from "node:path";
import type { Galaxy } from "../../galaxy/public";
import type { ParticleSet, Snapshot, SnapshotMetadata } from "../../snapshot/public";
import { formatCount, formatNumber, formatUnit } from "../../support/format";
import { CosmoArray } from "../../units/public";
import { card, factTable, folded, htmlTable, quantityText } from "./table";

// No view reads a field: looking at a large snapshot must cost nothing.

export function epochText({ cosmological, redshift, scaleFactor, time }: SnapshotMetadata): string {
  if (!cosmological) return `t = ${quantityText(time)}`;
  return `z = ${formatNumber(Number(redshift.toFixed(4)))}, a = ${formatNumber(scaleFactor)}`;
}

export function boxText({ boxSize, periodic }: SnapshotMetadata): string {
  const isCube = boxSize.values.every((side) => side === boxSize.values[0]);
  return `${quantityText(isCube ? boxSize.at(0) : boxSize)}, ${periodic ? "periodic" : "open"}`;
}

export function snapshotView(snapshot: Snapshot): string {
  const { metadata } = snapshot;
  const { cosmology } = metadata;
  const facts: [string, string][] = [
    ["Epoch", epochText(metadata)],
    ["Box", boxText(metadata)],
  ];
  if (cosmology) {
    const [h, matter, lambda] = [cosmology.h, cosmology.omegaMatter, cosmology.omegaLambda].map((value) =>
      formatNumber(value),
    );
    facts.push(["Cosmology", `h = ${h}, Ωm = ${matter}, ΩΛ = ${lambda}`]);
  }
  return card(
    "Snapshot",
    basename(snapshot.path),
    factTable([...facts, ...counts(snapshot)]),
    fieldLists(snapshot),
  );
}

export function galaxyView(galaxy: Galaxy): string {
  const degrees = (galaxy.rotation.magnitude() * 180) / Math.PI;
  const facts: [string, string][] = [
    ["Centre", quantityText(galaxy.centre)],
    ["Axes", degrees === 0 ? "those of the box" : `turned by ${degrees.toFixed(1)}° from those of the box`],
  ];
  const detail = `${galaxy.halo.label}, ${epochText(galaxy.metadata)}`;
  return card("Galaxy", detail, factTable([...facts, ...counts(galaxy)]), fieldLists(galaxy));
}

export function particleSetView(set: ParticleSet): string {
  return card(set.type, `${formatCount(set.length)} particles`, fieldTable(set));
}

function counts(owner: Snapshot | Galaxy): [string, string][] {
  return owner.types.map((type) => [`.${type}`, `${formatCount(owner[type].length)} particles`]);
}

function fieldLists(owner: Snapshot | Galaxy): string {
  return folded(
    "Fields",
    factTable(owner.types.map((type) => [`.${type}`, owner[type].fieldNames.join(", ")])),
  );
}

function fieldTable(set: ParticleSet): string {
  const fields = set.fieldNames.map((name) => set.describe(name));
  const units = fields.map(
    ({ unit, comoving, scaleExponent }) =>
      new CosmoArray(new Float64Array(0), { unit, comoving, scaleExponent }),
  );
  return htmlTable([
    {
      heading: "Field",
      words: true,
      cells: fields.map(({ name, rowShape }) => (rowShape.length > 0 ? `${name} [${rowShape}]` : name)),
    },
    { heading: "Unit", words: true, cells: units.map(({ unitLabel }) => formatUnit(unitLabel)) },
    { heading: "Description", words: true, cells: fields.map(({ description }) => description) },
  ]);
}
