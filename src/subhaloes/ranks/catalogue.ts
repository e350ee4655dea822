// From what each rank found, to its share of the catalogue's rows and of the particles' labels.

import { joinArrays } from "../../arrays/numeric-array";
import { everyRow } from "../../arrays/rows";
import { takeRows } from "../../arrays/take-rows";
import type { BindingOrder } from "../../catalogues/reader";
import { Layout } from "../../ranks/layout";
import type { Peers } from "../../ranks/peers";
import { Route } from "../../ranks/route";
import { arrayField, widthOf } from "../../snapshot/field";
import { forEachType, PARTICLE_TYPES, type ParticleType } from "../../snapshot/particle-types";
import { type Column, subhaloColumns } from "../columns";
import { BoundMembers } from "../members";
import type { Pass } from "./passes";

const MOST_SUBHALOES = 2 ** 31 - 1;

export interface NumberedPass extends Pass {
  /** For each subhalo of the pass, its row in the catalogue, or -1 if a later pass has its group. */
  catalogueRows: Int32Array;
}

/** Rows go group by group, in the order of the groups' places. The totals are over all ranks. */
export async function numberSubhaloes(
  peers: Peers,
  passes: readonly Pass[],
  groupCount: number,
): Promise<{ passes: NumberedPass[]; count: number; centrals: number }> {
  const settled = passes.flatMap(({ result, groups, isSettled }) => {
    const counts = new Uint32Array(groups.length);
    for (const group of result.tables.groups) counts[group]++;
    return groups.flatMap(({ place }, i) =>
      isSettled[i] && counts[i] > 0 ? { place, count: counts[i] } : [],
    );
  });
  const owners = Layout.even(groupCount, peers.size);
  const route = await Route.to(peers, settled.length, (i) => owners.ownerOf(settled[i].place));
  const places = await route.send(
    Uint32Array.from(settled, ({ place }) => place - owners.begin(owners.ownerOf(place))),
  );
  const counts = await route.send(Uint32Array.from(settled, ({ count }) => count));
  const starts = new Float64Array(owners.counts[peers.rank] + 1);
  for (const [i, place] of places.entries()) starts[place + 1] = counts[i];
  for (let place = 1; place < starts.length; place++) starts[place] += starts[place - 1];
  const rows = await peers.layoutOf(starts[starts.length - 1]);
  if (rows.total > MOST_SUBHALOES)
    throw new RangeError(
      `${rows.total} subhaloes are more than a catalogue holds (${MOST_SUBHALOES}). Raise --min-size.`,
    );
  const firstRows = await route.reply(
    Int32Array.from(places, (place) => rows.begin(peers.rank) + starts[place]),
  );

  let [nextGroup, nextRow] = [0, 0];
  const numbered = passes.map((pass) => {
    const { groups } = pass.result.tables;
    const catalogueRows = new Int32Array(groups.length).map((_, i) => {
      if (!pass.isSettled[groups[i]]) return -1;
      if (groups[i] !== groups[i - 1]) nextRow = firstRows[nextGroup++];
      return nextRow++;
    });
    return { ...pass, catalogueRows };
  });
  return { passes: numbered, count: rows.total, centrals: (await peers.layoutOf(settled.length)).total };
}

/** This rank's share of the catalogue's `count` rows. */
export async function shareOfColumns(
  peers: Peers,
  passes: readonly NumberedPass[],
  count: number,
): Promise<Map<string, Column>> {
  const found = passes.map(({ result, groups, catalogueRows }) => ({
    columns: subhaloColumns(result, {
      rowOf: (row) => catalogueRows[row],
      placeOf: (group) => groups[group].place,
    }),
    kept: everyRow(catalogueRows.length).filter((row) => catalogueRows[row] >= 0),
  }));
  const rows = joinArrays(passes.map(({ catalogueRows }) => catalogueRows.filter((row) => row >= 0)));
  const owners = Layout.even(count, peers.size);
  const route = await Route.to(peers, rows.length, (i) => owners.ownerOf(rows[i]));
  const order = new Uint32Array(owners.counts[peers.rank]);
  for (const [i, row] of (await route.send(rows)).entries()) order[row - owners.begin(peers.rank)] = i;

  const shared = new Map<string, Column>();
  for (const [name, column] of found[0].columns) {
    const fields = found.map(({ columns }) => (columns.get(name) as Column).open());
    const [{ rowShape, meaning }] = fields;
    const width = widthOf({ rowShape });
    const values = await route.send(joinArrays(fields.map((field, i) => field.read(found[i].kept))), width);
    const field = arrayField(takeRows(values, width, order), rowShape, meaning);
    shared.set(name, { ...column, open: () => field });
  }
  return shared;
}

/** For this rank's share of each type. */
export async function shareOfLabels(
  peers: Peers,
  passes: readonly NumberedPass[],
): Promise<Record<ParticleType, BindingOrder>> {
  const { input } = passes[0].result;
  const holders = forEachType((type) => Layout.even(input.count(type), peers.size));
  const unbound = (type: ParticleType): Int32Array =>
    new Int32Array(holders[type].counts[peers.rank]).fill(-1);
  const labels = forEachType((type) => ({ rows: unbound(type), ranks: unbound(type) }));
  for (const { result, rows, catalogueRows } of passes) {
    const labelsOf = await new BoundMembers(result).labels();
    for (const [index, type] of PARTICLE_TYPES.entries()) {
      if (input.count(type) === 0) continue;
      const own =
        result.counts[index] > 0 ? labelsOf(type) : { rows: new Int32Array(), ranks: new Int32Array() };
      const bound = everyRow(own.rows.length).filter(
        (i) => own.rows[i] >= 0 && catalogueRows[own.rows[i]] >= 0,
      );
      const route = await Route.to(peers, bound.length, (i) => holders[type].ownerOf(rows[index][bound[i]]));
      const particles = await route.send(takeRows(rows[index], 1, bound));
      const subhaloes = await route.send(takeRows(own.rows, 1, bound).map((row) => catalogueRows[row]));
      const ranks = await route.send(takeRows(own.ranks, 1, bound));
      const first = holders[type].begin(peers.rank);
      for (let i = 0; i < particles.length; i++) {
        labels[type].rows[particles[i] - first] = subhaloes[i];
        labels[type].ranks[particles[i] - first] = ranks[i];
      }
    }
  }
  return labels;
}
