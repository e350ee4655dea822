import { inspect } from "node:util";
import { lastAtOrBefore } from "../arrays/rows";
import type { Halo, MaskCollection } from "../catalogues/public";
import { ByParticleType } from "../snapshot/by-particle-type";
import { forEachType } from "../snapshot/particle-types";
import {
  PARTICLE_TYPES,
  type ParticleType,
  type Snapshot,
  type SnapshotMetadata,
  type UnitSystem,
} from "../snapshot/public";
import { checkOptions } from "../support/options";
import { type CosmoArray, Mask } from "../units/public";
import type { Frame } from "./frame";
import type { GalaxyParticles } from "./galaxy-particles";
import { checkRotation, type Rotation } from "./rotation";

/** What a galaxy and its copies have in common. */
export interface GalaxyContext {
  snapshot: Snapshot;
  halo: Halo;
  /** Whether the snapshot was opened for this galaxy. */
  ownsSnapshot: boolean;
  /** The ascending rows of the halo's members. */
  memberRows(): Record<ParticleType, ArrayLike<number>>;
}

/** One halo's particles in one frame. Every type, and every field read later, follows its transforms. */
export class Galaxy extends ByParticleType<GalaxyParticles> {
  /** @internal Use `openGalaxy`. */
  constructor(
    private readonly context: GalaxyContext,
    sets: Record<ParticleType, GalaxyParticles>,
  ) {
    super(sets);
  }

  /** The halo that it was opened from, with the catalogue's properties. */
  get halo(): Halo {
    return this.context.halo;
  }

  /** The snapshot that its particles are read from. */
  get snapshot(): Snapshot {
    return this.context.snapshot;
  }

  /** The snapshot's box, epoch and cosmology. */
  get metadata(): SnapshotMetadata {
    return this.snapshot.metadata;
  }

  /** The snapshot's base units. */
  get units(): UnitSystem {
    return this.snapshot.units;
  }

  /** The types of which the snapshot holds particles. The galaxy may have none of some. */
  get types(): readonly ParticleType[] {
    return this.snapshot.types;
  }

  /** Where the present origin is, in the box's frame. */
  get centre(): CosmoArray {
    return this.frame.centre;
  }

  /** The velocity that is now at rest, in the box's frame. */
  get velocityCentre(): CosmoArray {
    return this.frame.velocityCentre;
  }

  /** The rotation from the box's axes to the present ones. */
  get rotation(): Rotation {
    return this.frame.rotation;
  }

  /** @internal */
  get frame(): Frame {
    return this.gas.frame;
  }

  /** Turns the particles, and their velocities, about the present origin. */
  rotate(rotation: Rotation): this {
    checkRotation("rotate", rotation);
    return this.moveTo(this.frame.rotated(rotation));
  }

  /** Adds a vector, along the present axes, to every position. */
  translate(offset: CosmoArray): this {
    return this.moveTo(this.frame.moved("translate", offset, -1));
  }

  /** Makes a point, given in the present frame, the origin. */
  recentre(centre: CosmoArray): this {
    return this.moveTo(this.frame.moved("recentre", centre, 1));
  }

  /** Adds a vector, along the present axes, to every velocity. */
  boost(velocity: CosmoArray): this {
    return this.moveTo(this.frame.boosted("boost", velocity, -1));
  }

  /** Brings a velocity, given in the present frame, to rest. */
  recentreVelocity(velocity: CosmoArray): this {
    return this.moveTo(this.frame.boosted("recentreVelocity", velocity, 1));
  }

  /** Takes each particle's periodic image nearest the origin. Every translation and rotation does this too. */
  wrapBox(): this {
    return this.moveTo(this.frame.wrapped());
  }

  /** Keeps only the selected particles, for good. If any mask is refused, none is applied. */
  maskParticles(masks: MaskCollection<GalaxyParticles>): this {
    const chosen = this.chosenBy("maskParticles", masks);
    for (const type of PARTICLE_TYPES) if (chosen[type]) this[type].keepOnly(chosen[type]);
    return this;
  }

  /** A copy with only the selected particles. The two are independent from then on. */
  masked(masks: MaskCollection<GalaxyParticles>): Galaxy {
    const chosen = this.chosenBy("masked", masks);
    return new Galaxy(
      this.context,
      forEachType((type) => this[type].copy(chosen[type])),
    );
  }

  /** An independent galaxy with the same particles and frame. */
  copy(): Galaxy {
    return this.masked({});
  }

  /** For each type, which of the present particles are the halo's members. */
  boundOnlyMask(): Record<ParticleType, Mask> {
    const members = this.context.memberRows();
    return forEachType((type) => {
      const isMember = (row: number): number => +(members[type][lastAtOrBefore(members[type], row)] === row);
      return new Mask(Uint8Array.from(this[type].rowNumbers, isMember));
    });
  }

  /** Closes the snapshot, for copies too, if it was given as a path. Fields already read remain. */
  close(): void {
    if (this.context.ownsSnapshot) this.snapshot.close();
  }

  /** Its halo, its particles and its frame, as text. */
  override toString(): string {
    const counts = this.types.map((type) => `${this[type].length} ${type}`).join(", ");
    const turned = this.rotation.magnitude() === 0 ? "" : `\n  ${this.rotation}`;
    return `Galaxy of ${this.halo.label}\n  ${counts || "no particles"}\n  centre ${this.centre}${turned}`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  private moveTo(frame: Frame): this {
    for (const type of PARTICLE_TYPES) this[type].moveTo(frame);
    return this;
  }

  private chosenBy(
    caller: string,
    masks: MaskCollection<GalaxyParticles>,
  ): Record<ParticleType, Uint32Array | undefined> {
    if (masks instanceof Mask)
      throw new TypeError(`${caller}: say which type the mask is for, as in { stars: mask }.`);
    checkOptions(caller, masks ?? null, PARTICLE_TYPES);
    return forEachType((type) => (masks[type] == null ? undefined : this[type].chosenBy(masks[type])));
  }
}
