import { Dataset, FileError, type Hdf5File } from "../../hdf5";
import { warn } from "../../support/warn";
import { constantField, datasetField, type Field, type Fields } from "../field";
import { groupNameOf, PARTICLE_TYPES, type ParticleType } from "../particle-types";
import { type FieldMeaning, MASS } from "../quantities";
import type { Pieces } from "./pieces";
import { readFieldMeaning } from "./unit-attributes";

/** P / rho^(5/3), which is the same comoving and physical. */
const ENTROPY: FieldMeaning = { dimensions: [-2 / 3, 4, -2, 0, 0], scaleExponent: 0 };

/** The datasets of one particle type, over all the pieces of a snapshot. */
export class StoredParticles {
  readonly length: number;
  readonly fields: Fields;
  private readonly group: string;
  private readonly storedNames: readonly string[];
  private readonly pieceLengths: readonly number[];
  /** A piece that holds particles of this type, and so describes their fields. */
  private readonly template: Hdf5File;
  private readonly datasets = new Map<string, Dataset>();

  constructor(
    type: ParticleType,
    private readonly pieces: Pieces,
  ) {
    const typeIndex = PARTICLE_TYPES.indexOf(type);
    this.group = groupNameOf(type);
    this.pieceLengths = pieces.lengths(typeIndex);
    const claimed = this.pieceLengths.reduce((sum, length) => sum + length, 0);
    this.template =
      claimed > 0 ? pieces.open(this.pieceLengths.findIndex((length) => length > 0)) : pieces.file;
    const stored = this.template
      .list(this.group)
      .filter((name) => this.template.kind(`${this.group}/${name}`) === "dataset");
    this.storedNames = stored;
    this.length = stored.length > 0 ? claimed : 0;
    if (claimed > this.length) {
      const problem = `its header counts ${claimed} particles in ${this.group}, but it holds none of their fields`;
      warn("HALOTREE_MISSING_PARTICLES", `${pieces.file.path}: ${problem}. They are left out.`);
    }
    const fields = stored.map((name): [string, () => Field] => [name, () => this.open(name)]);
    const tableMass = pieces.file.attributes("Header").numbers("MassTable")?.[typeIndex];
    const hasMasses = ["Masses", "Mass", "DynamicalMasses"].some((name) => stored.includes(name));
    if (tableMass && this.length > 0 && !hasMasses) {
      fields.push(["Masses", () => constantField(tableMass, this.length, MASS)]);
      fields.sort(([a], [b]) => (a < b ? -1 : 1));
    }
    this.fields = new Map(fields);
    // A false header or a missing source should show on opening, not in the middle of the work.
    if (stored.length > 0)
      this.dataset(stored.includes("Coordinates") ? "Coordinates" : stored[0]).checkReadable();
  }

  /** The other files that hold this type's fields, if they are virtual. */
  sourcePaths(): string[] {
    return this.storedNames.flatMap((name) => {
      try {
        return this.template.sourcePaths(`${this.group}/${name}`);
      } catch (error) {
        // A field that cannot be read says so when it is used.
        if (error instanceof FileError && !this.template.isClosed) return [];
        throw error;
      }
    });
  }

  private open(name: string): Field {
    const dataset = this.dataset(name);
    const filter = dataset.attributes.text("Lossy compression filter");
    return {
      ...datasetField(dataset, this.meaningOf(name, dataset)),
      lossyFilter: filter && filter !== "None" ? filter : undefined,
      attributes: () => dataset.attributes.toStored(),
    };
  }

  /** Initial conditions have no attributes. Their energies are physical, or are entropies if the header says so. */
  private meaningOf(name: string, dataset: Dataset): FieldMeaning {
    const meaning = readFieldMeaning(dataset);
    if (!/^InternalEnerg(y|ies)$/.test(name) || dataset.attributes.has("a-scale exponent")) return meaning;
    const isEntropy = this.pieces.file.attributes("Header").numbers("Flag_Entropy_ICs")?.[0];
    return isEntropy ? ENTROPY : { ...meaning, storedPhysical: true };
  }

  private dataset(name: string): Dataset {
    let dataset = this.datasets.get(name);
    if (dataset) return dataset;
    const path = `${this.group}/${name}`;
    dataset = this.template.dataset(path);
    const expected = this.pieceLengths.find((length) => length > 0) ?? 0;
    if (dataset.shape[0] !== expected) {
      const claim = `its header claims ${expected} particles in ${this.group}`;
      throw new FileError(this.template.path, `${claim}, but ${path} has ${dataset.shape[0] ?? "no"} rows.`);
    }
    if (this.pieceLengths.length > 1) {
      const parts = this.pieceLengths.map((length, i) => ({
        length,
        open: () => this.pieces.open(i).dataset(path),
      }));
      dataset = Dataset.join(dataset, parts);
    }
    this.datasets.set(name, dataset);
    return dataset;
  }
}
