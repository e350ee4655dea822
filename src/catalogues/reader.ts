import type { ParticleType, Snapshot } from "../snapshot/public";
import type { CosmoArray, Mask } from "../units/public";
import type { MadeFrom } from "./made-from";

/**
 * What a catalogue format provides. `new HaloCatalogue(reader)` gives it everything else: properties,
 * masks, regions, checks and iteration. Every `index` has been checked to be a row of the catalogue.
 */
export interface CatalogueReader {
  /** The name of the format, for display. */
  readonly format: string;
  /** The number of haloes. */
  readonly length: number;
  /** Each property's name in the file. */
  readonly columnNames: readonly string[];
  /** One property of every halo. It is asked for once. */
  column(name: string): CosmoArray;
  /** Where a halo is, and how it moves. Throws if a centre type is unknown. */
  centre(index: number, types: CentreTypes): HaloCentre;
  /** Which particles of one type belong to a halo; undefined if none do. */
  members(index: number, type: ParticleType, snapshot: Snapshot): Members | undefined;

  /** The file that the catalogue was read from. */
  readonly path?: string;
  /** The snapshot that the catalogue was made from, so that another is refused. */
  readonly origin?: CatalogueOrigin;
  /** The columns worth showing in a short table. */
  readonly summaryColumns?: readonly string[];
  /** The column with each halo's total mass. */
  readonly massColumn?: string;
  /** A sphere that holds a halo's members. Without one, the search for them can cover the whole box. */
  extent?(index: number): HaloExtent | undefined;
  /** The number of members of all types together, which is checked. */
  memberCount?(index: number): number | undefined;
  /** One property of one halo, where that is quicker than `column`. */
  value?(name: string, index: number): CosmoArray;
  /** Where a column goes under `properties`. By default its name is split at "/" and put in camelCase. */
  propertyPaths?(name: string): string[][];
  /** Which haloes, of all or of the one given, have a real value in a column. By default all do. */
  isComputed?(name: string, index?: number): Mask;
  /** @internal The column of the default centres, where that is all they are. */
  readonly centreColumn?: string;
  /** @internal Finds a column by its exact name, where listing them all is slow. */
  hasColumn?(name: string): boolean;
  /** @internal Lets a format compare its own velocities with the members' mass-weighted mean. */
  checkVelocity?(index: number, membersMean: () => CosmoArray): void;
  /**
   * @internal What else is known of a halo's members, against which rows are checked. A format that gives this
   * also vouches that no member lies far beyond its `extent`.
   */
  rowEvidence?(index: number): RowEvidence;
  /** @internal The snapshot that the rows are of, for a catalogue in memory. */
  readonly madeFrom?: MadeFrom;
  /** @internal Every halo's members of one type in order of binding energy; undefined if that is not known. */
  bindingOrder?(type: ParticleType, snapshot: Snapshot): Promise<BindingOrder | undefined>;
  /** @internal Whether each type's rows or IDs from `members` go from the most bound particle outwards. */
  readonly listsMostBoundFirst?: boolean;
  /** Releases open files. */
  close?(): void;
}

/** @internal */
export interface RowEvidence {
  /** Of all the members, whose total mass is in the `massColumn`. */
  centreOfMass?: CosmoArray;
  /** The ID of the most bound member, in a format that stores it first among those of its type. */
  memberId?: bigint;
  /** By type, a sphere that holds half the mass of `count` of the members. */
  halfMass?: Partial<Record<ParticleType, { centre: CosmoArray; radius: CosmoArray; count: number }>>;
}

/** @internal One value for each particle of a type in the whole snapshot. Both are -1 if it is bound to no halo. */
export interface BindingOrder {
  /** The row of its halo. */
  rows: Int32Array;
  /** Its place among that halo's members of all types, from 0 for the most bound. */
  ranks: Int32Array;
}

/** Which of a catalogue's centres to use. */
export interface CentreTypes {
  /** A name that the format knows; its default if absent. */
  centreType?: string;
  /** The same for the velocity. With "members", it is the members' mass-weighted mean. */
  velocityCentreType?: string;
}

/** The point that a galaxy is centred on. */
export interface HaloCentre {
  /** Three lengths, in the box's frame. They may lie outside the box. */
  position: CosmoArray;
  /** Three peculiar velocities. If absent, the members' mass-weighted mean is used. */
  velocity?: CosmoArray;
}

/** A sphere that holds a halo's members. */
export interface HaloExtent {
  centre: CosmoArray;
  radius: CosmoArray;
  /** True if some members can lie outside it. */
  approximate?: boolean;
}

/** The members of one particle type, in whichever form a format records them. */
export type Members = MembersByRow | MembersById | MembersByLabel;

/** Members given as row numbers in the snapshot. */
export interface MembersByRow {
  /** Rows among the particles of this type, in any order. */
  rows: ArrayLike<number>;
}

/** Members given as particle IDs. */
export interface MembersById {
  /** In any order. IDs of other types are ignored. */
  ids: ArrayLike<bigint> | ArrayLike<number>;
  /** How many are of this type, which is checked. */
  count?: number;
}

/** Members given as the particles whose label has one value. */
export interface MembersByLabel {
  /** The snapshot's field of labels, or a function that reads the labels of given rows from elsewhere. */
  labels: string | ((rows: ArrayLike<number>) => ArrayLike<number> | ArrayLike<bigint>);
  /** The label of this halo. */
  equals: number | bigint;
  /** How many there are of this type, which is checked. */
  count?: number;
}

/** What a catalogue knows of its snapshot. Whatever is given is checked. */
export interface CatalogueOrigin {
  scaleFactor?: number;
  /** One length, or three. */
  boxSize?: CosmoArray;
  /** @internal Whether the haloes are those of only part of the box. */
  isPartial?: boolean;
  /** Give these if members are row numbers. */
  particleCounts?: Partial<Record<ParticleType, number>>;
}
