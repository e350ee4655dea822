// Row numbers fit any snapshot of the same size. These checks tell whether they pick the catalogue's particles.

import { asNumbers } from "../arrays/numeric-array";
import type { RowList } from "../arrays/rows";
import type { Halo, HaloCatalogue, HaloExtent } from "../catalogues/public";
import type { RowEvidence } from "../catalogues/reader";
import type { ParticleSource } from "../snapshot/particle-source";
import { forEachType } from "../snapshot/particle-types";
import { PARTICLE_TYPES, type ParticleType, type Snapshot, type SnapshotMetadata } from "../snapshot/public";
import type { CosmoArray } from "../units/public";
import type { FieldRoles } from "./field-roles";
import { Frame } from "./frame";
import { atSnapshotEpoch, extentOf, mismatch, padded } from "./origin-check";
import { rowsInside, rowsWithIds } from "./row-search";

/** Ascending rows of the whole snapshot, for each type. */
export type RowsByType = Record<ParticleType, RowList>;

/** How far members may lie, in radii. An approximate radius may be measured from another point in the halo. */
const MARGIN = { exact: 1.1, approximate: 2.2 };
/** A reader that gives no evidence promises less of its extent: half of the members must be this near. */
const LOOSE_MARGIN = { exact: 1.5, approximate: 3 };
/** Masses differ, so only this share of a type's rows need lie within this many half-mass radii. */
const HALF_MASS = { share: 0.2, radii: 2 };
/** How far the centre of mass may be from the catalogue's, as a share of the members' RMS distance. */
const SAME_CENTRE = 0.01;
/** The share of the mass that a finder may have weighed differently, where it does not state the total. */
const UNKNOWN_REWEIGHING = 0.1;
/** Catalogues keep positions in single precision, and lossy snapshots keep about as much. */
const ROUNDING_IN_BOXES = 4e-6;

const TESTED_HALOES = 8;
const ENOUGH_ROWS = 16;

/** What has been tested of one catalogue on one snapshot: which haloes, and how many with each type. */
interface Passed {
  haloes: Set<number>;
  types: Record<ParticleType, number>;
}
const passed = new WeakMap<SnapshotMetadata, WeakMap<HaloCatalogue, Passed>>();

/** The types that the run had, and of which the file has none. */
export function typesLeftOut(snapshot: Snapshot): ParticleType[] {
  return PARTICLE_TYPES.filter((type) => {
    const { source, coverage } = snapshot[type];
    return source.length === 0 && (coverage.isMasked || snapshot.metadata.counts[type] > 0);
  });
}

/** A halo's members, as they were found in a snapshot. */
export class RowCheck {
  constructor(
    private readonly snapshot: Snapshot,
    private readonly halo: Halo,
    private readonly rows: RowsByType,
    private readonly roles: FieldRoles,
  ) {}

  /** Refuses listed rows that disagree with anything that the catalogue records of the halo. */
  checkRows(): void {
    const { halo } = this;
    const { haloes } = this.passed();
    if (haloes.has(halo.index)) return;
    const types = this.occupied();
    if (types.length === 0) return;
    const evidence = halo.catalogue.reader.rowEvidence?.(halo.index);
    const extent = extentOf(halo);
    if (extent) for (const type of types) this.checkExtent(type, extent, evidence !== undefined);
    if (evidence?.memberId !== undefined) this.checkStartsWith(evidence.memberId);
    if (evidence?.centreOfMass) this.checkCentreOfMass(atSnapshotEpoch(halo, evidence.centreOfMass));
    if (evidence?.halfMass) for (const type of types) this.checkHalfMass(type, evidence.halfMass);
    haloes.add(halo.index);
  }

  /**
   * Labels in a file of their own. They were found near the halo and in the right number, so at worst the
   * particles were mixed within their cells. That spoils every halo, so each type is tested in the first few.
   */
  checkSeparateLabels(): void {
    const { types } = this.passed();
    const untested = this.occupied().filter((type) => types[type] < TESTED_HALOES);
    if (untested.length === 0) return;
    const extent = extentOf(this.halo);
    if (!extent || extent.approximate || !this.halo.catalogue.reader.rowEvidence) {
      this.checkRows();
      return;
    }
    for (const type of untested) this.checkExtent(type, extent, true);
    for (const type of untested) types[type]++;
  }

  /**
   * Labels that a snapshot carries follow its particles, unless it is a virtual file and one of its sources was
   * rewritten. The first few haloes are tested for that, on the type that is cheapest to read.
   */
  checkOwnLabels(): void {
    const { snapshot, halo, rows } = this;
    const { haloes } = this.passed();
    const extent = haloes.size < TESTED_HALOES && !haloes.has(halo.index) ? extentOf(halo) : undefined;
    if (!extent) return;
    const sampled = (type: ParticleType): number => Math.min(ENOUGH_ROWS, rows[type].length);
    const [type] = this.occupied().sort(
      (a, b) => sampled(b) - sampled(a) || snapshot[a].source.length - snapshot[b].source.length,
    );
    if (type) this.checkExtent(type, extent, true);
    haloes.add(halo.index);
  }

  private passed(): Passed {
    const { metadata } = this.snapshot;
    const byCatalogue = passed.get(metadata) ?? new WeakMap<HaloCatalogue, Passed>();
    const found = byCatalogue.get(this.halo.catalogue) ?? { haloes: new Set(), types: forEachType(() => 0) };
    passed.set(metadata, byCatalogue.set(this.halo.catalogue, found));
    return found;
  }

  private occupied(): ParticleType[] {
    return PARTICLE_TYPES.filter((type) => this.rows[type].length > 0 && this.has(type, "Coordinates"));
  }

  private checkExtent(type: ParticleType, extent: HaloExtent, isStrict: boolean): void {
    const { source } = this.snapshot[type];
    const margin = (isStrict ? MARGIN : LOOSE_MARGIN)[extent.approximate ? "approximate" : "exact"];
    const region = { centre: extent.centre, radius: padded(extent.radius, this.snapshot).mul(margin) };
    const rows = this.rows[type];
    const far = rows.length - rowsInside(source, region, this.nameOf("Coordinates", source), rows).length;
    if (far <= (isStrict ? 0 : rows.length / 2)) return;
    throw this.refusal(
      `${far} of the ${rows.length} ${type} rows of ${this.halo.label} are far from its centre`,
    );
  }

  private checkHalfMass(type: ParticleType, spheres: NonNullable<RowEvidence["halfMass"]>): void {
    const { snapshot, halo } = this;
    const [rows, sphere, { source }] = [this.rows[type], spheres[type], snapshot[type]];
    if (!sphere?.radius.value) return;
    const { centre, radius, count } = sphere;
    const region = {
      centre: atSnapshotEpoch(halo, centre),
      radius: padded(atSnapshotEpoch(halo, radius), snapshot).mul(HALF_MASS.radii),
    };
    const near = rowsInside(source, region, this.roles.nameOf("Coordinates", source), rows).length;
    if (near >= HALF_MASS.share * count) return;
    throw this.refusal(
      `only ${near} of the ${rows.length} ${type} rows of ${halo.label} are near its centre`,
    );
  }

  private checkStartsWith(id: bigint): void {
    const types = PARTICLE_TYPES.filter((type) => this.rows[type].length > 0);
    if (!types.every((type) => this.has(type, "ParticleIDs"))) return;
    // The particle may be of a type that the file leaves out.
    if (typesLeftOut(this.snapshot).length > 0) return;
    const member = { ids: [id] };
    const holds = (type: ParticleType): boolean => {
      const { source } = this.snapshot[type];
      return (
        rowsWithIds(source, this.rows[type].subarray(0, 1), member, this.nameOf("ParticleIDs", source))
          .length > 0
      );
    };
    if (!types.some(holds))
      throw this.refusal(`the rows of ${this.halo.label} do not start with its most bound particle, ${id}`);
  }

  private checkCentreOfMass(stated: CosmoArray): void {
    const { snapshot, halo } = this;
    const types = PARTICLE_TYPES.filter((type) => this.rows[type].length > 0);
    if (!types.every((type) => this.has(type, "Coordinates") && this.has(type, "Masses"))) return;
    const { boxSize } = snapshot.metadata;
    const frame = Frame.ofBox(snapshot.metadata).moved("The centre of mass", stated, 1);
    const massUnit = this.read(types[0], "Masses");
    const sums = types.map((type) =>
      momentsOf(
        frame.positions(this.read(type, "Coordinates")).like(boxSize).values,
        asNumbers(this.read(type, "Masses").like(massUnit).values),
      ),
    );
    const total = (term: (sum: Moments) => number): number => sums.reduce((all, sum) => all + term(sum), 0);
    const mass = total((sum) => sum.mass);
    const { massColumn } = halo.catalogue.reader;
    const theirs = massColumn && halo.catalogue.has(massColumn) ? halo.get(massColumn) : undefined;
    const difference = theirs
      ? Math.abs(atSnapshotEpoch(halo, theirs).like(massUnit).value - mass)
      : UNKNOWN_REWEIGHING * mass;
    // A finder may weigh members differently, above all black holes, which it can give their sub-grid mass.
    const holes = sums[types.indexOf("blackHoles")] ?? { mass: 0, furthest: 0 };
    const ofHoles = Math.min(difference, holes.mass);
    const leeway =
      ofHoles * holes.furthest + (difference - ofHoles) * Math.max(...sums.map((sum) => sum.furthest));
    const allowed =
      SAME_CENTRE * Math.sqrt(total((sum) => sum.second) / mass) +
      leeway / mass +
      ROUNDING_IN_BOXES * boxSize.max().value;
    const offset = Math.hypot(...[0, 1, 2].map((axis) => total((sum) => sum.first[axis]))) / mass;
    if (!(offset > allowed)) return;
    const distance = boxSize.withValues(Float64Array.of(offset), []);
    throw this.refusal(`the rows of ${halo.label} have a centre of mass ${distance} from its own`);
  }

  /** The catalogue describes the standard fields, whichever others the galaxy was told to use. */
  private nameOf(name: string, source: ParticleSource): string {
    return source.storedName(name) ?? this.roles.nameOf(name, source);
  }

  private has(type: ParticleType, name: string): boolean {
    const { source } = this.snapshot[type];
    return source.has(this.nameOf(name, source));
  }

  private read(type: ParticleType, name: string): CosmoArray {
    const { source } = this.snapshot[type];
    return source.read(this.nameOf(name, source), this.rows[type]);
  }

  private refusal(finding: string): Error {
    const problem = `${finding}, so the particles are in another order, or have been moved`;
    return mismatch(this.snapshot, this.halo.catalogue, problem);
  }
}

/** The mass of some particles, its first and second moments about the origin, and the largest distance. */
interface Moments {
  mass: number;
  first: number[];
  second: number;
  furthest: number;
}

function momentsOf(offsets: ArrayLike<number>, masses: ArrayLike<number>): Moments {
  const first = [0, 0, 0];
  let [mass, second, furthest] = [0, 0, 0];
  for (let i = 0; i < masses.length; i++) {
    const squared = offsets[3 * i] ** 2 + offsets[3 * i + 1] ** 2 + offsets[3 * i + 2] ** 2;
    for (let axis = 0; axis < 3; axis++) first[axis] += masses[i] * offsets[3 * i + axis];
    mass += masses[i];
    second += masses[i] * squared;
    furthest = Math.max(furthest, squared);
  }
  return { mass, first, second, furthest: Math.sqrt(furthest) };
}
