import { inspect } from "node:util";
import { allocate } from "../arrays/number-types";
import type { FofResult } from "../halo-finder/find-groups";
import { FofHaloes } from "../halo-finder/fof-haloes";
import {
  type FofWriteOptions,
  type SnapshotWriteOptions,
  writeOutput,
  writeSnapshotWith,
} from "../halo-finder/output/save";
import { arrayField, type Field, quantityOf } from "../snapshot/field";
import { outputWith } from "../snapshot/missing-field";
import type { UnitContext } from "../snapshot/quantities";
import { MASS, scalarIn } from "../snapshot/quantities";
import type { SnapshotReader } from "../snapshot/reader";
import { requireField } from "../snapshot/reader";
import { STANDARD_FIELDS, standardMeaning } from "../snapshot/standard-fields";
import { writeSnapshotFile } from "../snapshot/writer/particles";
import { trackActivity } from "../support/activity";
import { writeLines } from "../support/csv";
import { didYouMean } from "../support/names";
import { checkOptions, expected } from "../support/options";
import { Progress } from "../support/progress";
import type { CosmoArray } from "../units/public";
import { chooseSeeds, type SeedChoice } from "./choose-seeds";
import { seedLines } from "./files";
import { seedParticles, withSeeds } from "./seeded-particles";

/** The options of {@link seedBlackHoles}. */
export interface SeedOptions {
  /** A halo must be heavier than this, such as `quantity(1e10, "Msun")`. */
  minHaloMass: CosmoArray;
  /** Cancels the call. */
  signal?: AbortSignal;
  /** Told how far the call is, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** New black holes, one a row, in the order of their haloes. Each takes the place of a gas particle. */
export class BlackHoleSeeds {
  /** The number of seeds. */
  readonly length: number;
  /** Each seed's halo, as a row of the catalogue. */
  readonly haloIndices: Int32Array;
  /** The gas particle that each replaces, as a row of the snapshot's gas. */
  readonly gasRows: Uint32Array;
  /** The IDs of the haloes. */
  readonly groupIds: CosmoArray;
  /** The total masses of the haloes. */
  readonly haloMasses: CosmoArray;
  /** Those of the gas particles, which the black holes keep. */
  readonly particleIds: CosmoArray;
  /** Those of the gas particles. */
  readonly masses: CosmoArray;
  /** Those of the gas particles. */
  readonly coordinates: CosmoArray;
  /** Those of the gas particles. */
  readonly velocities: CosmoArray;
  /** Those that the gas particles had. */
  readonly densities: CosmoArray;
  private readonly particles: SnapshotReader;

  /** @internal */
  constructor(
    private readonly result: FofResult,
    private readonly choice: SeedChoice,
  ) {
    this.length = choice.groups.length;
    this.haloIndices = choice.groups.slice();
    this.gasRows = Uint32Array.from(choice.gasRows);
    this.particles = seedParticles(result, choice);
    this.groupIds = this.gasField("FOFGroupIDs");
    this.haloMasses = this.read(requireField(this.particles, "blackHoles", "HaloMasses", "seeding"));
    this.particleIds = this.gasField("ParticleIDs");
    this.masses = this.gasField("Masses");
    this.coordinates = this.gasField("Coordinates");
    this.velocities = this.gasField("Velocities");
    this.densities = this.gasField("Densities");
  }

  /** Any field of the converted gas particles, by its name in the file. The snapshot must still be open. */
  gasField(name: string): CosmoArray {
    const fields = this.particles.fields("gas");
    const field = fields.get(name)?.();
    if (field) return this.read(field);
    const standard = this.length === 0 ? STANDARD_FIELDS.get(name) : undefined;
    if (standard) {
      return this.read(
        arrayField(allocate(standard.type, 0), standard.width ? [standard.width] : [], standardMeaning(name)),
      );
    }
    // A standard name is not misspelt: the nearest one would be another quantity.
    const hint = STANDARD_FIELDS.has(name) ? outputWith(name) : didYouMean(name, fields.keys());
    throw new RangeError(`The gas of ${this.particles.name} has no field "${name}".${hint}`);
  }

  /** Writes the seeds, and the gas that they replace, as a small snapshot; or a table if the name ends in `.csv`. */
  write(path: string, options?: FofWriteOptions): Promise<void> {
    const { result, choice, particles } = this;
    return writeOutput("write", path, result.input, options, (temporary, compress, progress) =>
      /\.csv$/i.test(path)
        ? writeLines(temporary, seedLines(result, choice))
        : writeSnapshotFile(temporary, particles, { compress }, progress),
    );
  }

  /** Writes a copy of the snapshot in which these gas particles have become black holes. */
  writeSnapshot(path: string, options?: SnapshotWriteOptions): Promise<void> {
    return writeSnapshotWith("FOFGroupIDs", path, withSeeds(this.result, this.choice), options);
  }

  /** What it holds, as text. */
  toString(): string {
    const count = `${this.length} black-hole ${this.length === 1 ? "seed" : "seeds"}`;
    return this.length === 0
      ? count
      : `${count}, in haloes of ${this.haloMasses.min().to("Msun")} to ${this.haloMasses.max().to("Msun")}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  private read(field: Field): CosmoArray {
    return quantityOf(field, this.particles);
  }
}

export function checkSeedMass(caller: string, minHaloMass: unknown, context: UnitContext): number {
  const mass = scalarIn(`${caller}: minHaloMass`, minHaloMass, MASS, context);
  if (mass >= 0) return mass;
  throw expected(`${caller}: minHaloMass`, "a mass of at least 0", mass);
}

/**
 * In each halo above a mass that has gas and no black hole, turns the densest gas particle into a black hole of
 * the same mass, position and velocity. The snapshot is not changed.
 */
export async function seedBlackHoles(haloes: FofHaloes, options: SeedOptions): Promise<BlackHoleSeeds> {
  if (!(haloes instanceof FofHaloes)) throw expected("seedBlackHoles", "the result of findHaloes", haloes);
  checkOptions("seedBlackHoles", options, ["minHaloMass", "signal", "onProgress"]);
  const { result } = haloes;
  const minHaloMass = checkSeedMass("seedBlackHoles", options?.minHaloMass, result.input);
  return trackActivity("Seeding black holes", options, async (controls) => {
    const progress = new Progress(controls);
    const choice = await chooseSeeds(result, { minHaloMass }, progress);
    await progress.report(1);
    return new BlackHoleSeeds(result, choice);
  });
}
