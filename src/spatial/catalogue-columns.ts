// What goes into a catalogue's sums and what is made of them, on one rank or many.
import type { ParticleField } from "../arrays/native-copies";
import type { ActivityControls } from "../support/activity";
import { checkChoice, checkInteger, expected } from "../support/options";
import { inSlices } from "../support/progress";
import type { CatalogueTables, NativeColumns } from "./addon";
import { checkLength, checkReals } from "./checks";
import { checkValues } from "./columns";
import type { Tree } from "./tree/tree";
import type { Points } from "./types";

/** What {@link fofAndCatalogue} reads. Any other array in the record is put in group order too. */
export interface FofParticles {
  /** With a tree, the other fields are in the order of the points that it was built from. */
  pos: Points | Tree;
  /** One for all, or one a particle. By default 1. */
  mass?: number | Points;
  /** `dim` values a particle. */
  vel?: Points;
  id?: ParticleField;
  /** On a light cone: the radial velocity. */
  vRad?: Points;
  /** On a light cone: the redshift plus one. */
  zPlus1?: Points;
}

/** One row a group. Every mean is weighted by mass, and summed in float64. */
export interface FofCatalogue {
  ngroups: number;
  count: Uint32Array;
  /** Where the group starts in `particles`. Groups without a row lie in between. */
  offset: Uint32Array;
  mass: Float64Array;
  /** `dim` values a group, inside the box. */
  comPos: Float64Array;
  /** The root mean square distance from `comPos`. */
  comInertiaRadius: Float64Array;
  /** The mean of `vel`, if that was given. */
  comVel?: Float64Array;
  /** The mean of `vRad`, if that was given. */
  vRad?: Float64Array;
  /** The mean of `1 / zPlus1`, if that was given. */
  scaleFactor?: Float64Array;
}

interface Averaged extends NativeColumns {
  field: "vel" | "vRad" | "zPlus1";
}

type Fields = Omit<FofParticles, "pos">;

/** `Counts` is wider across ranks, where a group may pass 2^32 members. */
type Counted<Counts> = Record<"count" | "offset", Counts>;
type Columns<Counts> = Omit<FofCatalogue, "ngroups" | "count" | "offset"> & Counted<Counts>;

const CALLER = "fofAndCatalogue";
const MEAN_NAMES = { vel: "comVel", vRad: "vRad", zPlus1: "scaleFactor" } as const;

export const CATALOGUE_OPTIONS = ["linkingLength", "minGroupSize", "sortBy"];

export function checkCatalogueSettings(
  options: { linkingLength?: unknown; minGroupSize?: unknown; sortBy?: unknown } = {},
) {
  return {
    linkingLength: checkLength(`${CALLER}: linkingLength`, options.linkingLength),
    minGroupSize: checkInteger(`${CALLER}: minGroupSize`, options.minGroupSize ?? 20, 1),
    sortBy: checkChoice(`${CALLER}: sortBy`, options.sortBy ?? "z", ["z", "count", "mass"]),
  };
}

function checkColumns(field: string, given: unknown, count: number, width: number): NativeColumns {
  const values = checkReals(`${CALLER}: ${field}`, given);
  if (values.length === count * width) return { values, width };
  throw new RangeError(
    `${CALLER}: ${field}: expected ${width} for each of ${count} points, received ${values.length} values.`,
  );
}

/** The fields that the core sums. One mass for all is left out of the sums, and scales them afterwards. */
export function checkSummedFields(
  fields: Fields,
  count: number,
  dim: number,
): { masses?: NativeColumns; massUnit: number; parts: Averaged[] } {
  const { mass = 1 } = fields;
  // Other fields are only carried along, so this slip would quietly give every particle a mass of 1.
  const misnamed =
    fields.mass === undefined && Object.keys(fields).find((name) => /^(Mass|[Mm]asses)$/.test(name));
  if (misnamed)
    throw new TypeError(`${CALLER}: the record has "${misnamed}" but no "mass". Rename the field.`);
  if (typeof mass === "number" && !(mass > 0 && mass < Infinity)) {
    throw expected(`${CALLER}: mass`, "a positive number, or an array of masses", mass);
  }
  const masses = typeof mass === "number" ? undefined : checkColumns("mass", mass, count, 1);
  const parts = (["vel", "vRad", "zPlus1"] as const)
    .filter((field) => fields[field] !== undefined)
    .map((field) => ({ field, ...checkColumns(field, fields[field], count, field === "vel" ? dim : 1) }));
  return { masses, massUnit: typeof mass === "number" ? mass : 1, parts };
}

/** The fields side by side, as the core averages one table. */
export async function joinAveraged(
  parts: Averaged[],
  count: number,
  controls: ActivityControls,
): Promise<NativeColumns | undefined> {
  for (const part of parts) {
    const kind = part.field === "zPlus1" ? "finite, positive" : "finite";
    await checkValues(`${CALLER}: ${part.field}`, part, kind, controls);
  }
  if (parts.every(({ field }) => field === "vel")) return parts[0];
  const total = parts.reduce((sum, { width }) => sum + width, 0);
  const joined = new Float64Array(count * total);
  await inSlices(count, total, controls, (begin, end) => {
    for (let row = begin, at = begin * total; row < end; row++) {
      for (const { field, values, width } of parts) {
        for (let i = row * width; i < (row + 1) * width; i++)
          joined[at++] = field === "zPlus1" ? 1 / values[i] : values[i];
      }
    }
  });
  return { values: joined, width: total };
}

export function assemble<Counts extends ArrayLike<number>>(
  tables: Omit<CatalogueTables, "order" | "count" | "offset"> & Counted<Counts>,
  parts: Averaged[],
  massUnit: number,
  firstRowOf: (group: number) => number,
): Columns<Counts> {
  const { count, offset, mass, means } = tables;
  const massless = mass.indexOf(0);
  if (massless >= 0) {
    throw new RangeError(
      `${CALLER}: mass: the group of row ${firstRowOf(massless)} has no mass, and so no centre of mass. ` +
        "Leave mass out, or give its particles some.",
    );
  }
  const columns: Columns<Counts> = {
    count,
    offset,
    mass: massUnit === 1 ? mass : mass.map((sum) => sum * massUnit),
    comPos: tables.centre,
    comInertiaRadius: tables.inertiaRadius,
  };
  const total = parts.reduce((sum, { width }) => sum + width, 0);
  let first = 0;
  for (const { field, width } of parts) {
    const pick = (_: number, i: number): number => means[Math.floor(i / width) * total + first + (i % width)];
    columns[MEAN_NAMES[field]] = width === total ? means : new Float64Array(count.length * width).map(pick);
    first += width;
  }
  return columns;
}
