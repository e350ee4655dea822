import { takeRowsAsync } from "../arrays/native-copies";
import { expected, isPlainObject } from "../support/options";
import { inSlices, stage } from "../support/progress";
import { checkCall } from "./call";
import {
  assemble,
  CATALOGUE_OPTIONS,
  checkCatalogueSettings,
  checkSummedFields,
  type FofCatalogue,
  type FofParticles,
  joinAveraged,
} from "./catalogue-columns";
import { checkValues } from "./columns";
import type { FofLabelOptions } from "./fof-labels";
import { copyRecord, takeRecordRows } from "./records";
import { Tree } from "./tree/tree";
import type { Points } from "./types";
import { type Core, withCore } from "./with-core";

/** The options of {@link fofAndCatalogue}. */
export interface FofCatalogueOptions extends FofLabelOptions {
  /** Smaller groups get no row. By default 20. */
  minGroupSize?: number;
  /** The order of the rows: by first member in z-order (the default), or largest first. */
  sortBy?: "z" | "count" | "mass";
}

/** What {@link fofAndCatalogue} returns. */
export interface FofResult<Particles extends FofParticles = FofParticles> {
  /** Every particle, by group and then in z-order. */
  particles: Omit<Particles, "pos"> & { pos: Points };
  /** Row i of `particles` is input row `order[i]`. */
  order: Uint32Array;
  catalogue: FofCatalogue &
    (Particles extends { vel: Points } ? { comVel: Float64Array } : unknown) &
    (Particles extends { vRad: Points } ? { vRad: Float64Array } : unknown) &
    (Particles extends { zPlus1: Points } ? { scaleFactor: Float64Array } : unknown);
}

type Fields = Omit<FofParticles, "pos"> & { pos?: Points };

const CALLER = "fofAndCatalogue";

/** Rows by descending key, and equal keys in their own order. It never sorts many rows in one step. */
async function descendingOrder(core: Core, keys: Uint32Array | Float64Array): Promise<Uint32Array> {
  const negated = new Float64Array(keys);
  await inSlices(keys.length, 1, stage(core.controls), (begin, end) => {
    for (let i = begin; i < end; i++) negated[i] = -negated[i];
  });
  // In one dimension, z-order is a stable ascending sort.
  const { addon, device, threads } = core;
  const request = { device, dim: 1, boxSize: [0], name: `${CALLER}: mass`, forDistances: false, threads };
  const index = await core.run(() => addon.buildIndex(negated, { ...request, precision: "float64" }));
  return core.run(() => addon.order(index, { threads })).finally(() => addon.releaseIndex(index));
}

/** Finds the friends-of-friends groups, puts the particles in group order, and sums up each large group. */
export async function fofAndCatalogue<Particles extends FofParticles>(
  particles: Particles,
  options: FofCatalogueOptions,
): Promise<FofResult<Particles>> {
  if (!isPlainObject(particles)) throw expected(CALLER, "a record such as { pos, mass }", particles);
  const { pos, ...others } = particles as FofParticles;
  const call = checkCall(CALLER, pos, options, CATALOGUE_OPTIONS);
  const { count } = call.points;
  const { linkingLength, minGroupSize, sortBy } = checkCatalogueSettings(options);
  const fields: Fields = copyRecord(
    `${CALLER}: particles`,
    pos instanceof Tree ? others : { pos, ...others },
    count,
    call.run.threads,
  );
  const { masses, massUnit, parts } = checkSummedFields(fields, count, call.space.dim);

  const plan = { label: "Cataloguing groups", indexShare: 0.25, copiedPoints: fields.pos };
  return withCore(call, plan, async (core) => {
    const quiet = stage(core.controls);
    if (masses) await checkValues(`${CALLER}: mass`, masses, "finite, non-negative", quiet);
    const averaged = await joinAveraged(parts, count, quiet);
    const request = { linkingLength, minGroupSize, masses, averaged, threads: core.threads };
    const tables = await core.run(() => core.addon.catalogue(core.points, request), 0, 0.6);

    const ngroups = tables.count.length;
    let columns = assemble(tables, parts, massUnit, (group) => tables.order[tables.offset[group]]);
    if (sortBy !== "z") {
      columns = await takeRecordRows(columns, ngroups, await descendingOrder(core, columns[sortBy]), quiet);
    }
    const grouped = await takeRecordRows(fields, count, tables.order, {
      ...stage(core.controls, 0.6, 1),
      threads: core.threads,
    });
    if (pos instanceof Tree)
      grouped.pos = await takeRowsAsync(await pos.inputPoints(quiet), count, tables.order, quiet);
    return {
      particles: grouped,
      order: tables.order,
      catalogue: { ngroups, ...columns },
    } as FofResult<Particles>;
  });
}
