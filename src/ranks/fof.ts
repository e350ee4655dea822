import { everyRow } from "../arrays/rows";
import {
  assemble,
  CATALOGUE_OPTIONS,
  checkCatalogueSettings,
  checkSummedFields,
  joinAveraged,
} from "../spatial/catalogue-columns";
import { checkLength } from "../spatial/checks";
import { checkValues } from "../spatial/columns";
import type { FofCatalogueOptions } from "../spatial/fof-catalogue";
import type { FofLabelOptions } from "../spatial/fof-labels";
import { takeRecordRows } from "../spatial/records";
import { checkFlag, expected, isPlainObject } from "../support/options";
import { stage } from "../support/progress";
import { takeAcross, withRankCore } from "./call";
import type { Connection } from "./connection";
import { allGatherField } from "./fields";
import { Layout } from "./layout";
import { RankTree } from "./rank-tree";
import type { RankFofCatalogue, RankFofParticles, RankFofResult, RankPoints } from "./types";
import { commonPoints } from "./zsort";

/** The options of {@link World.fofAndCatalogue}. */
export interface RankFofOptions extends FofCatalogueOptions {
  /** Gives every rank the whole catalogue. By default each has the rows of the groups that start on it. */
  gathered?: boolean;
}

type Columns = Omit<RankFofCatalogue, "ngroups">;

export function fofLabelsAcross(
  connection: Connection,
  pos: RankPoints,
  options: FofLabelOptions,
): Promise<{ labels: BigUint64Array }> {
  const plan = {
    caller: "fofLabels",
    label: "Linking groups",
    options: ["linkingLength"],
    settings: () => ({ linkingLength: checkLength("fofLabels: linkingLength", options?.linkingLength) }),
  };
  return withRankCore(connection, plan, pos, options, async ({ points, rows, settings, run }) => ({
    labels: await run(
      () =>
        connection.addon.fofLabels(points.domain.handle, {
          ...rows,
          ...settings,
          lastUse: !(pos instanceof RankTree),
        }),
      0,
      1,
    ),
  }));
}

async function gatherColumns(connection: Connection, own: Columns): Promise<Columns> {
  const all: Record<string, Float64Array> = {};
  for (const [name, column] of Object.entries(own)) all[name] = await allGatherField(connection, column);
  return all as Columns;
}

export function catalogueAcross(
  connection: Connection,
  particles: RankFofParticles,
  options: RankFofOptions,
): Promise<RankFofResult> {
  const caller = "fofAndCatalogue";
  if (!isPlainObject(particles)) {
    return connection.collective(caller, () =>
      Promise.reject(expected(caller, "a record such as { pos, mass }", particles)),
    );
  }
  const plan = {
    caller,
    label: "Cataloguing groups",
    options: [...CATALOGUE_OPTIONS, "gathered"],
    settings: () => ({
      ...checkCatalogueSettings(options),
      gathered: checkFlag(`${caller}: gathered`, options.gathered, false),
      fields: Object.keys(particles)
        .filter((name) => particles[name] !== undefined)
        .sort(),
      mass: typeof particles.mass === "number" ? particles.mass : undefined,
    }),
  };
  return withRankCore(connection, plan, particles.pos, options, async (core) => {
    const { points, rows } = core;
    const { linkingLength, minGroupSize, sortBy, gathered } = core.settings;
    const quiet = stage(core.controls);
    const { count } = core.call.points;
    const fields = { ...particles, pos: commonPoints(core) };
    const { masses, massUnit, parts } = checkSummedFields(fields, count, core.call.space.dim);
    if (masses) await checkValues(`${caller}: mass`, masses, "finite, non-negative", quiet);
    const request = {
      ...rows,
      linkingLength,
      minGroupSize,
      masses,
      averaged: await joinAveraged(parts, count, quiet),
    };
    const tables = await core.run(() => connection.addon.catalogue(points.domain.handle, request), 0, 0.7);

    const { order } = tables;
    const firstRow = new Layout(await connection.allGather(order.length)).begin(connection.rank);
    let columns: Columns = assemble(tables, parts, massUnit, (group) =>
      Number(order[tables.offset[group] - firstRow]),
    );
    if (gathered) columns = await gatherColumns(connection, columns);
    const ngroups = columns.count.length;
    if (sortBy !== "z") {
      const keys = columns[sortBy];
      const descending = everyRow(ngroups).sort((a, b) => keys[b] - keys[a] || a - b);
      columns = await takeRecordRows(columns, ngroups, descending, quiet);
    }
    return {
      particles: await takeAcross(core, `${caller}: particles`, fields, points.inputs, order),
      order,
      firstRow,
      catalogue: { ngroups, ...columns },
    };
  });
}
