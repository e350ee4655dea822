import { inspect } from "node:util";
import type { CosmoArray } from "../units/public";
import type { HaloProperties } from "./column-names";
import type { HaloCatalogue } from "./halo-catalogue";
import { checkVector, type HaloOptions, type SpatialOffsets } from "./halo-options";
import type { MaskCollection } from "./selection";

/** One row of a catalogue, with the choice of its centre and particles. `openGalaxy` takes it. */
export class Halo {
  /** The catalogue that it is a row of. */
  readonly catalogue: HaloCatalogue;
  /** Its row in the catalogue, from 0. */
  readonly index: number;
  /** The chosen centre, in the box's frame. */
  readonly centre: CosmoArray;
  /** The chosen centre's velocity. Undefined where it comes from the members: see `Galaxy.velocityCentre`. */
  readonly velocityCentre: CosmoArray | undefined;
  /** Which particles of the region its galaxy holds. */
  readonly extraMask: "boundOnly" | null | MaskCollection;
  /** The region, if one was given. */
  readonly spatialOffsets: SpatialOffsets | undefined;

  /** @internal Use `catalogue.halo(index)`. */
  constructor(catalogue: HaloCatalogue, index: number, options: HaloOptions) {
    const { centreType, velocityCentreType, extraMask = "boundOnly", spatialOffsets } = options;
    const fromMembers = velocityCentreType === "members";
    const { position, velocity } = catalogue.reader.centre(index, {
      centreType,
      velocityCentreType: fromMembers ? undefined : velocityCentreType,
    });
    this.catalogue = catalogue;
    this.index = index;
    this.centre = checkVector(`The centre of ${this.label}`, position, "Mpc");
    this.velocityCentre =
      fromMembers || !velocity ? undefined : checkVector(`The velocity of ${this.label}`, velocity, "km/s");
    this.extraMask = extraMask;
    this.spatialOffsets = spatialOffsets;
  }

  /** Its properties, under the names that the users of the catalogue's own tool know. */
  get properties(): HaloProperties {
    return this.catalogue.names.properties((name) => this.get(name));
  }

  /** Any property, by its name in the file. */
  get(name: string): CosmoArray {
    return this.catalogue.valueAt(name, this.index);
  }

  /** False where the catalogue stores a 0 in place of a value that it did not compute. */
  isComputed(name: string): boolean {
    const column = this.catalogue.names.resolve(name);
    return this.catalogue.reader.isComputed?.(column, this.index).all() ?? true;
  }

  /** @internal What messages call it. */
  get label(): string {
    const { format } = this.catalogue;
    if (format === "standalone") return "a standalone halo";
    return `${format}${format.endsWith(" galaxy") ? "" : " halo"} ${this.index}`;
  }

  /** Its centre and main properties, as text. */
  toString(): string {
    const rows = [
      ["centre", this.centre],
      ...this.catalogue.summaryColumns.map((name) => [name, this.isComputed(name) ? this.get(name) : "-"]),
    ];
    const width = Math.max(...rows.map(([name]) => `${name}`.length));
    const title = this.label[0].toUpperCase() + this.label.slice(1);
    return [title, ...rows.map(([name, value]) => `  ${`${name}`.padEnd(width)}  ${value}`)].join("\n");
  }

  /** @internal */
  [inspect.custom](depth: number, options: { depth: number | null }): string {
    return options.depth !== null && depth < options.depth ? `Halo(${this.label})` : this.toString();
  }
}
