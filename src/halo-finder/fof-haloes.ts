import { fofCatalogue } from "../catalogues/fof-groups";
import { HaloCatalogue } from "../catalogues/halo-catalogue";
import type { CatalogueReader } from "../catalogues/reader";
import type { ParticleType, Snapshot } from "../snapshot/public";
import { checkChoice } from "../support/options";
import type { CosmoArray } from "../units/public";
import { quantityOf } from "./field";
import { LENGTH, toQuantity } from "./field-meaning";
import type { FofResult } from "./find-groups";
import { groupColumns, memberIds } from "./group-columns";
import { MemberRows } from "./member-rows";
import { withGroupIds } from "./output/contents";
import { writeCatalogue } from "./output/hdf5-files";
import { type FofWriteOptions, type SnapshotWriteOptions, save, saveSnapshot } from "./output/save";
import { writeCatalogueCsv } from "./output/tables";
import { PARTICLE_TYPES } from "./particle-types";

function readerOf(result: FofResult, snapshot: Snapshot | undefined): CatalogueReader {
  const { simulation, membership, sizes } = result;
  const columns = groupColumns(result);
  const whole = (name: keyof typeof columns): CosmoArray =>
    quantityOf(columns[name], sizes.length, simulation);
  const members = new Map<ParticleType, MemberRows>();
  const subsets = new Map([...membership.keys()].map((kind) => [kind, simulation.subsetOf?.(kind)]));
  return fofCatalogue({
    format: "FOF",
    snapshot,
    simulation: {
      scaleFactor: simulation.scaleFactor,
      boxSize: toQuantity(Float64Array.from(simulation.boxSize), [3], LENGTH, simulation),
      particleCounts: Object.fromEntries(
        [...membership].map(([kind, groups]) => [kind, subsets.get(kind)?.length ?? groups.length]),
      ),
    },
    columns: {
      GroupIDs: whole("GroupIDs"),
      Sizes: whole("Sizes"),
      Masses: whole("Masses"),
      Centres: whole("Centres"),
      Radii: whole("Radii"),
    },
    rows(index, type) {
      const rows =
        members.get(type) ?? new MemberRows(membership.get(type) ?? new Int32Array(0), sizes.length);
      members.set(type, rows);
      const subset = subsets.get(type);
      return subset ? Float64Array.from(rows.of(index), (row) => subset.rows[row]) : rows.of(index);
    },
  });
}

/** The haloes that {@link findHaloes} found, with the columns of SWIFT's catalogue and every particle's group. */
export class FofHaloes extends HaloCatalogue {
  /** @internal */
  readonly result: FofResult;

  /** @internal */
  constructor(result: FofResult, snapshot?: Snapshot) {
    super(readerOf(result, snapshot));
    this.result = result;
  }

  /** The comoving length below which particles were linked. */
  get linkingLength(): CosmoArray {
    return toQuantity(Float64Array.of(this.result.linkingLength), [], LENGTH, this.result.simulation);
  }

  /** SWIFT's `FOFGroupIDs`: the ID of each particle's halo, in the snapshot's order. */
  groupIdsOf(type: ParticleType): CosmoArray<BigInt64Array> {
    const { simulation } = this.result;
    const kind = checkChoice("groupIdsOf: type", type, PARTICLE_TYPES);
    return quantityOf(
      memberIds(this.result, kind),
      simulation.count(kind),
      simulation,
    ) as CosmoArray<BigInt64Array>;
  }

  /** Writes the catalogue in SWIFT's layout, or as a table if the name ends in `.csv`. */
  write(path: string, options?: FofWriteOptions): Promise<void> {
    const { result } = this;
    return save("write", path, result, options, (temporary, layout, progress) =>
      /\.csv$/i.test(path)
        ? writeCatalogueCsv(temporary, result)
        : writeCatalogue(temporary, result, layout, progress),
    );
  }

  /** Writes a copy of the snapshot, which must still be open, with these haloes' `FOFGroupIDs`. */
  writeSnapshot(path: string, options?: SnapshotWriteOptions): Promise<void> {
    return saveSnapshot(path, this.result, withGroupIds(this.result), options);
  }
}
