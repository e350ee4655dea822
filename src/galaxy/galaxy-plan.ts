import { offsetBounds } from "../catalogues/halo-options";
import type { Halo } from "../catalogues/public";
import { Coverage, type Volume } from "../snapshot/coverage";
import { forEachType } from "../snapshot/particle-types";
import { PARTICLE_TYPES, type ParticleType, type Region, type Snapshot } from "../snapshot/public";
import { endingAtFaces, volumeOf } from "../snapshot/region";
import { warn } from "../support/warn";
import { type CosmoArray, stack } from "../units/public";
import { decodePositionsAhead } from "./decode-ahead";
import type { FieldRoles } from "./field-roles";
import { Frame } from "./frame";
import { searchMembers } from "./members";
import { centreOf, checkOrigin, extentOf, padded } from "./origin-check";
import { typesLeftOut } from "./row-check";
import { rowsInside } from "./row-search";
import { UntransformedFields } from "./untransformed-fields";

type FieldsByType = Record<ParticleType, UntransformedFields>;

/** Which particles one halo's galaxy starts with, before any frame or custom mask. */
export class GalaxyPlan {
  readonly particles: FieldsByType;
  private foundMembers?: FieldsByType;
  private missingMembers = 0;
  /** The box that the particles were cut to, if any. */
  private volume?: Volume;

  constructor(
    readonly snapshot: Snapshot,
    readonly halo: Halo,
    readonly roles: FieldRoles,
    /** One of many galaxies learns from the first which fields to decode ahead. One alone must guess. */
    private readonly isAlone: boolean,
  ) {
    checkOrigin(snapshot, halo.catalogue);
    const isBoundOnly = halo.extraMask === "boundOnly";
    this.particles = isBoundOnly && !halo.spatialOffsets ? this.members : this.inRegion(isBoundOnly);
  }

  /** The number of particles of all types. */
  get size(): number {
    return PARTICLE_TYPES.reduce((count, type) => count + this.particles[type].length, 0);
  }

  /** All of the halo's members, whatever the region. */
  get members(): FieldsByType {
    if (!this.foundMembers) {
      const { rows, missing } = searchMembers(this.snapshot, this.halo, this.roles, (found) => {
        if (this.isAlone) decodePositionsAhead(this.snapshot, found);
      });
      this.missingMembers = missing;
      this.foundMembers = forEachType(
        (type) => new UntransformedFields(this.snapshot[type].source, rows[type]),
      );
    }
    return this.foundMembers;
  }

  /** What the galaxy holds whole of a type, of which `kept` particles are in the snapshot's region or mask. */
  coverage(type: ParticleType, kept: number): () => Coverage {
    const { volume } = this;
    const view = this.snapshot[type];
    const isBoundOnly = this.halo.extraMask === "boundOnly";
    if (isBoundOnly && this.missingMembers === 0 && kept === this.members[type].length)
      return () => Coverage.whole;
    const isCut =
      volume && this.particles[type].length < (isBoundOnly ? this.members[type] : view.source).length;
    return () => (isCut ? view.coverage.within(volume) : view.coverage);
  }

  /** Warns if the snapshot ends inside what was asked for. `kept` counts the particles in its region or mask. */
  warnIfIncomplete(kept: (type: ParticleType) => number): void {
    const { snapshot, halo, volume } = this;
    const isBoundOnly = halo.extraMask === "boundOnly";
    if (!isBoundOnly && !volume) return;
    this.warnOfTypesLeftOut();
    const isCutOff = (type: ParticleType): boolean => {
      const lacksSome = this.missingMembers > 0 || kept(type) < this.particles[type].length;
      if (isBoundOnly && !lacksSome) return false;
      const { coverage, source } = snapshot[type];
      const isThinned =
        this.missingMembers > 0 && (coverage.share < 1 || coverage.isMasked || coverage.isUnlocated);
      return isThinned || (volume ? !coverage.holds(volume, source.periods) : coverage.hasEdges);
    };
    if (!PARTICLE_TYPES.some(isCutOff)) return;
    const count = PARTICLE_TYPES.reduce((sum, type) => sum + kept(type), 0);
    const held = volume
      ? "only part of the region about"
      : `only ${count} of the ${this.size + this.missingMembers} members of`;
    warn(
      "HALOTREE_PARTIAL_GALAXY",
      `This part of ${snapshot.path} holds ${held} ${halo.label}, so totals over its galaxy are too low. ` +
        "Use the whole snapshot, or give spatialOffsets that stay inside this part.",
    );
  }

  /** Lists of rows go type by type, so with no total to meet, a type that is absent shows in no count. */
  private warnOfTypesLeftOut(): void {
    const { snapshot, halo } = this;
    const { reader } = halo.catalogue;
    if (!reader.rowEvidence || reader.memberCount?.(halo.index) !== undefined) return;
    const absent = typesLeftOut(snapshot);
    if (absent.length === 0) return;
    warn(
      "HALOTREE_PARTIAL_GALAXY",
      `${snapshot.path} has none of its run's ${absent.join(", ")}, so totals over every type of ${halo.label} may be too low. ` +
        "For those, use a snapshot that has every type.",
    );
  }

  /** The members' mass-weighted mean velocity. */
  meanVelocity(): CosmoArray {
    const momenta: CosmoArray[] = [];
    const masses: CosmoArray[] = [];
    for (const stored of this.occupied()) {
      const mass = this.standard(stored, "Masses");
      momenta.push(this.standard(stored, "Velocities").mul(mass.perRow()).sum({ axis: 0 }));
      masses.push(mass.sum());
    }
    if (masses.length > 0) return stack(momenta).sum({ axis: 0 }).div(stack(masses).sum());
    throw new RangeError(`${this.halo.label} has no members to take a velocity from.`);
  }

  /** Whether `meanVelocity` has what it needs. */
  get hasMeanVelocity(): boolean {
    const holds = ({ source }: UntransformedFields): boolean =>
      ["Masses", "Velocities"].every((name) => source.has(this.roles.nameOf(name, source)));
    return this.occupied().length > 0 && this.occupied().every(holds);
  }

  private occupied(): UntransformedFields[] {
    return Object.values(this.members).filter((stored) => stored.length > 0);
  }

  private standard(stored: UntransformedFields, name: string): CosmoArray {
    return stored.read(this.roles.nameOf(name, stored.source));
  }

  private inRegion(isBoundOnly: boolean): FieldsByType {
    const region = this.region();
    this.volume = region && volumeOf(region, this.snapshot.metadata);
    return forEachType((type) => {
      const { source } = this.snapshot[type];
      const among = isBoundOnly ? this.members[type].rows : undefined;
      if (!region || source.length === 0) return new UntransformedFields(source, among);
      return new UntransformedFields(
        source,
        rowsInside(source, region, this.roles.nameOf("Coordinates", source), among),
      );
    });
  }

  /** Undefined for the whole box. */
  private region(): Region | undefined {
    const { halo, snapshot } = this;
    const { boxSize, periodic } = snapshot.metadata;
    if (halo.spatialOffsets) {
      const bounds = offsetBounds(halo.spatialOffsets).like(boxSize);
      if (!bounds.isFinite().any()) return undefined;
      const [lower, upper] = [0, 1].map((side) => bounds.column(side).toArray());
      // In a galaxy's frame the box runs from -L/2 to L/2.
      const [min, max] = endingAtFaces(lower, upper, periodic ? boxSize.values : [], -0.5).map((offsets) =>
        centreOf(halo)
          .like(boxSize)
          .add(boxSize.withValues(Float64Array.from(offsets))),
      );
      return { min, max };
    }
    const extent = extentOf(halo);
    if (extent && !extent.approximate)
      return { centre: extent.centre, halfWidth: padded(extent.radius, snapshot) };
    const centre = extent?.centre ?? centreOf(halo);
    const frame = Frame.ofBox(snapshot.metadata).moved("centre", centre, 1);
    const reaches = this.occupied().map((stored) =>
      frame.positions(this.standard(stored, "Coordinates")).norm().max().like(boxSize),
    );
    return { centre, halfWidth: padded(stack([boxSize.max().mul(0), ...reaches]).max(), snapshot) };
  }
}
