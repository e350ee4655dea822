import type { ParticleSource } from "../snapshot/particle-source";
import type { Snapshot } from "../snapshot/public";
import { didYouMean, foldName } from "../support/names";
import { wrongType } from "../support/options";

/** Which fields follow a galaxy's frame. Names are as in the file, or in camelCase. */
export interface FieldOptions {
  /** Further n x 3 fields that are translated, wrapped and rotated. Their named columns follow. */
  transformsLikeCoordinates?: Iterable<string>;
  /** Further n x 3 fields that are boosted and rotated. */
  transformsLikeVelocities?: Iterable<string>;
  /** The field that `coordinates` reads; "Coordinates" by default. */
  coordinatesDatasetName?: string;
  /** The field that `velocities` reads; "Velocities" by default. */
  velocitiesDatasetName?: string;
  /** The field that `particleIds` reads; "ParticleIDs" by default. */
  idParticleDatasetName?: string;
}

export const FIELD_OPTIONS: readonly (keyof FieldOptions)[] = [
  "transformsLikeCoordinates",
  "transformsLikeVelocities",
  "coordinatesDatasetName",
  "velocitiesDatasetName",
  "idParticleDatasetName",
];

type Role = "position" | "velocity";

/** The checked form of `FieldOptions` for one snapshot. */
export class FieldRoles {
  private readonly renamed = new Map<string, string>();
  private readonly roles = new Map<string, Role>();

  constructor(
    private readonly snapshot: Snapshot,
    options: FieldOptions,
  ) {
    for (const [standard, option] of [
      ["Coordinates", "coordinatesDatasetName"],
      ["Velocities", "velocitiesDatasetName"],
      ["ParticleIDs", "idParticleDatasetName"],
    ] as const) {
      if (options[option] !== undefined) this.renamed.set(standard, this.find(option, options[option]));
    }
    this.assign("position", "Coordinates", "transformsLikeCoordinates", options.transformsLikeCoordinates);
    this.assign("velocity", "Velocities", "transformsLikeVelocities", options.transformsLikeVelocities);
  }

  /** The field that stands for a standard one, such as "Coordinates", in one type. */
  nameOf(standard: string, source: ParticleSource): string {
    const renamed = source.length > 0 ? this.renamed.get(standard) : undefined;
    return renamed ?? source.storedName(standard) ?? standard;
  }

  roleOf(field: string): Role | undefined {
    return this.roles.get(field);
  }

  private get sources(): ParticleSource[] {
    return this.snapshot.types.map((type) => this.snapshot[type].source);
  }

  private assign(role: Role, standard: string, option: string, further: Iterable<string> = []): void {
    if (typeof further === "string" || typeof further?.[Symbol.iterator] !== "function") {
      throw wrongType(option, "a list of field names", further);
    }
    const named = [...further].map((name) => this.find(option, name));
    if (this.renamed.has(standard)) named.push(this.renamed.get(standard) as string);
    for (const field of named) this.checkCanFollow(role, field);
    for (const field of [...named, ...this.sources.map((source) => this.nameOf(standard, source))]) {
      if ((this.roles.get(field) ?? role) !== role) {
        throw new RangeError(`${field} cannot transform like both coordinates and velocities.`);
      }
      this.roles.set(field, role);
    }
  }

  /** One column cannot be rotated alone, so the name of a column stands for its field. */
  private find(option: string, name: string): string {
    if (typeof name !== "string") {
      throw wrongType(option, "a field's name", name);
    }
    const known = [...new Set(this.sources.flatMap((source) => source.fieldNames))];
    const [field] = name.split(".");
    const found = known.includes(field) ? field : known.find((other) => foldName(other) === foldName(field));
    if (found) return found;
    throw new RangeError(`${option}: the snapshot has no field "${field}".${didYouMean(field, known)}`);
  }

  private checkCanFollow(role: Role, field: string): void {
    const { units } = this.snapshot;
    for (const source of this.sources.filter((each) => each.has(field))) {
      const { rowShape, unit } = source.describe(field);
      const fits = unit.isCompatible(role === "position" ? units.length : units.velocity);
      if (fits && rowShape.at(-1) === 3) continue;
      throw new RangeError(
        `${source.type}'s ${field} cannot transform like a ${role}: it must have three components in ` +
          `such units, but each row has shape [${rowShape}] and is in ${unit.describe()}.`,
      );
    }
  }
}
