import { fofReader } from "../catalogues/fof-groups";
import { HaloCatalogue } from "../catalogues/halo-catalogue";
import { MadeFrom } from "../catalogues/made-from";
import { memoised } from "../catalogues/opening";
import type { CatalogueReader } from "../catalogues/reader";
import { quantityOf } from "../snapshot/field";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType, Snapshot } from "../snapshot/public";
import { LENGTH, toQuantity, toScalar } from "../snapshot/quantities";
import { writeLines } from "../support/csv";
import { checkChoice } from "../support/options";
import type { CosmoArray } from "../units/public";
import { densestCentre } from "./densest-centre";
import type { FofResult } from "./find-groups";
import { groupColumns, memberIds } from "./group-columns";
import { MemberRows } from "./member-rows";
import { catalogueLines, withGroupIds, writeCatalogue } from "./output/files";
import {
  type FofWriteOptions,
  type SnapshotWriteOptions,
  writeOutput,
  writeSnapshotWith,
} from "./output/save";

function catalogueReader(result: FofResult, snapshot: Snapshot | undefined): CatalogueReader {
  const { input, membership, sizes } = result;
  const fields = groupColumns(result);
  const column = memoised((name: string) => quantityOf(fields[name], input));
  const members = memoised(
    (type: ParticleType) => new MemberRows(membership.get(type) ?? new Int32Array(0), sizes.length),
  );
  const subsets = new Map([...membership.keys()].map((type) => [type, input.subsetOf?.(type)]));
  const reader = fofReader({
    format: "FOF",
    origin: {
      scaleFactor: input.scaleFactor,
      boxSize: toQuantity(Float64Array.from(input.boxSize), [3], LENGTH, input),
      isPartial: [...membership.keys()].some((type) => input.coverage?.(type).isCut),
      particleCounts: Object.fromEntries(
        [...membership].map(([type, groups]) => [type, subsets.get(type)?.length ?? groups.length]),
      ),
    },
    names: Object.keys(fields),
    length: sizes.length,
    column,
    members(index, type) {
      const [rows, subset] = [members(type).of(index), subsets.get(type)];
      return { rows: subset ? Float64Array.from(rows, (row) => subset.rows[row]) : rows };
    },
    densestCentre: (index, centreOfMass) =>
      densestCentre(result, centreOfMass.toArray(), (type) => members(type).of(index)),
  });
  return {
    ...reader,
    madeFrom: snapshot && new MadeFrom(snapshot),
    rowEvidence: (index) => ({ centreOfMass: column("Centres").at(index) }),
  };
}

/** The haloes that {@link findHaloes} found, with the columns of SWIFT's catalogue and every particle's group. */
export class FofHaloes extends HaloCatalogue {
  /** @internal */
  readonly result: FofResult;

  /** @internal */
  constructor(result: FofResult, snapshot?: Snapshot) {
    super(catalogueReader(result, snapshot));
    this.result = result;
  }

  /** The comoving length below which particles were linked. */
  get linkingLength(): CosmoArray {
    return toScalar(this.result.linkingLength, LENGTH, this.result.input);
  }

  /** SWIFT's `FOFGroupIDs`: the ID of each particle's halo, in the snapshot's order. */
  groupIdsOf(type: ParticleType): CosmoArray<BigInt64Array> {
    checkChoice("groupIdsOf: type", type, PARTICLE_TYPES);
    const field = memberIds(this.result, this.result.membership.get(type), this.result.input.count(type));
    return quantityOf(field, this.result.input) as CosmoArray<BigInt64Array>;
  }

  /** Writes the catalogue in SWIFT's layout, or as a table if the name ends in `.csv`. */
  write(path: string, options?: FofWriteOptions): Promise<void> {
    const { result } = this;
    return writeOutput("write", path, result.input, options, (temporary, compression, progress) =>
      /\.csv$/i.test(path)
        ? writeLines(temporary, catalogueLines(result))
        : writeCatalogue(temporary, result, compression, progress),
    );
  }

  /** Writes a copy of the snapshot, which must still be open, with these haloes' `FOFGroupIDs`. */
  writeSnapshot(path: string, options?: SnapshotWriteOptions): Promise<void> {
    return writeSnapshotWith("FOFGroupIDs", path, withGroupIds(this.result), options);
  }
}
