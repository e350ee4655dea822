// How well two finders agree. Two subhaloes match if they share over half of the particles of both.
import { type HaloCatalogue, openSubfind } from "../../../src/catalogues/public";
import { FieldRoles } from "../../../src/galaxy/field-roles";
import { searchMembers } from "../../../src/galaxy/members";
import { openSnapshot, type Snapshot } from "../../../src/snapshot/public";
import { findSubhaloes } from "../../../src/subhaloes/public";
import { median } from "../measure";

const FEWEST_PARTICLES = 32;

/** One subhalo of `FEWEST_PARTICLES` or more. */
export interface Compared {
  isSatellite: boolean;
  /** The mass of its match over its own; undefined if it has none. */
  massRatio?: number;
}

interface Finding {
  catalogue: HaloCatalogue;
  isSatellite: readonly boolean[];
}

function membership(snapshot: Snapshot, catalogue: HaloCatalogue) {
  const [sizes, masses] = [new Float64Array(catalogue.length), new Float64Array(catalogue.length)];
  const labels = snapshot.types.map((type) => new Int32Array(snapshot[type].length).fill(-1));
  const weights = snapshot.types.map((type) => snapshot[type].masses.toArray());
  for (const halo of catalogue) {
    const members = searchMembers(snapshot, halo, new FieldRoles(snapshot, {})).rows;
    for (const [at, type] of snapshot.types.entries()) {
      for (const row of Array.from(members[type] ?? [])) {
        labels[at][row] = halo.index;
        sizes[halo.index]++;
        masses[halo.index] += weights[at][row];
      }
    }
  }
  return { sizes, masses, labels: labels.flatMap((each) => [...each]) };
}

/** Our subhaloes and theirs, each with its match among the others. */
export async function compareFinders(
  snapshot: Snapshot,
  other: Finding,
): Promise<{ ours: Compared[]; theirs: Compared[] }> {
  const catalogue = await findSubhaloes(snapshot);
  const [ours, theirs] = [catalogue, other.catalogue].map((each) => membership(snapshot, each));
  const matched = (from: typeof ours, to: typeof ours, isSatellite: readonly boolean[]): Compared[] => {
    const shared = Array.from(from.sizes, () => new Map<number, number>());
    for (const [particle, row] of from.labels.entries()) {
      const label = to.labels[particle];
      if (row >= 0 && label >= 0) shared[row].set(label, (shared[row].get(label) ?? 0) + 1);
    }
    return shared.flatMap((counts, row) => {
      const match = [...counts].find(
        ([label, count]) => 2 * count > Math.max(from.sizes[row], to.sizes[label]),
      );
      const massRatio = match && to.masses[match[0]] / from.masses[row];
      return from.sizes[row] < FEWEST_PARTICLES ? [] : [{ isSatellite: isSatellite[row], massRatio }];
    });
  };
  const isSatellite = catalogue
    .column("InputHalos/IsCentral")
    .toArray()
    .map((flag) => flag === 0);
  return { ours: matched(ours, theirs, isSatellite), theirs: matched(theirs, ours, other.isSatellite) };
}

export interface Agreement {
  count: number;
  /** The share that have a match. */
  matched: number;
  /** The median of |mass ratio - 1| among those. */
  massDifference: number;
}

export function agreement(subhaloes: readonly Compared[]): Agreement {
  const ratios = subhaloes.flatMap(({ massRatio }) => massRatio ?? []);
  const massDifference = median(ratios.map((ratio) => Math.abs(ratio - 1)));
  return { count: subhaloes.length, matched: ratios.length / subhaloes.length, massDifference };
}

export const satellitesOf = (subhaloes: readonly Compared[]): Compared[] =>
  subhaloes.filter(({ isSatellite }) => isSatellite);

/** The runs of the reference data that SUBFIND was run on: each output's snapshot and catalogue. */
export const SUBFIND_RUNS: Record<string, (readonly [string, string])[]> = {
  gadget48: Array.from({ length: 8 }, (_, n) => [`snapshot_00${n}.hdf5`, `fof_subhalo_tab_00${n}.hdf5`]),
  arepo12: [["snap_001.hdf5", "fof_subhalo_tab_001.hdf5"]],
};

/** All the outputs of one run, pooled. */
export async function compareWithSubfind(folder: string, outputs: (readonly [string, string])[]) {
  const pooled = { ours: [] as Compared[], theirs: [] as Compared[] };
  for (const [particles, table] of outputs) {
    const [snapshot, catalogue] = [
      await openSnapshot(`${folder}/${particles}`),
      await openSubfind(`${folder}/${table}`),
    ];
    const groups = catalogue
      .column(catalogue.has("Subhalo/SubhaloGrNr") ? "Subhalo/SubhaloGrNr" : "Subhalo/SubhaloGroupNr")
      .toArray();
    const { ours, theirs } = await compareFinders(snapshot, {
      catalogue,
      isSatellite: groups.map((group, row) => group === groups[row - 1]),
    });
    pooled.ours.push(...ours);
    pooled.theirs.push(...theirs);
    snapshot.close();
    catalogue.close();
  }
  return pooled;
}
