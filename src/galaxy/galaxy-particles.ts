import { scaled } from "../arrays/numeric-array";
import { type MaskFunction, type RowSelection, selectedIndices } from "../catalogues/selection";
import { ParticleSet } from "../snapshot/public";
import { CosmoArray } from "../units/public";
import { CartesianComponents, CylindricalComponents, SphericalComponents } from "./coordinate-systems";
import * as curvilinear from "./curvilinear";
import type { FieldRoles } from "./field-roles";
import type { Frame } from "./frame";
import type { UntransformedFields } from "./untransformed-fields";

const AXES = { x: 0, y: 1, z: 2 };
const FORMULAE = {
  r: { position: curvilinear.radius, velocity: curvilinear.radialVelocity },
  rho: { position: curvilinear.axialRadius, velocity: curvilinear.axialVelocity },
  theta: { position: curvilinear.latitude, velocity: curvilinear.polarVelocity },
  phi: { position: curvilinear.azimuth, velocity: curvilinear.azimuthalVelocity },
};

type Kind = "position" | "velocity";
type ComponentName = keyof typeof AXES | keyof typeof FORMULAE | "xyz";

/** A galaxy's particles of one type, in the galaxy's frame. It follows the galaxy's transforms and masks. */
export class GalaxyParticles extends ParticleSet {
  private readonly components = new Map<string, CosmoArray<Float64Array>>();

  /** @internal */
  constructor(
    private stored: UntransformedFields,
    private readonly roles: FieldRoles,
    private presentFrame: Frame,
  ) {
    super(stored.source, stored.rows);
  }

  /** x, y, z and xyz. */
  get cartesianCoordinates(): CartesianComponents {
    return new CartesianComponents(this.view("position"), "Cartesian coordinates: x, y, z, xyz");
  }

  /** x, y, z and xyz of the velocities. */
  get cartesianVelocities(): CartesianComponents {
    return new CartesianComponents(this.view("velocity"), "Cartesian velocities: x, y, z, xyz");
  }

  /** r, theta (the latitude) and phi. */
  get sphericalCoordinates(): SphericalComponents {
    return new SphericalComponents(this.view("position"), "Spherical coordinates: r, theta, phi");
  }

  /** The velocities along r, the colatitude and phi. */
  get sphericalVelocities(): SphericalComponents {
    return new SphericalComponents(this.view("velocity"), "Spherical velocities: r, theta, phi");
  }

  /** rho, phi and z. */
  get cylindricalCoordinates(): CylindricalComponents {
    return new CylindricalComponents(this.view("position"), "Cylindrical coordinates: rho, phi, z");
  }

  /** The velocities along rho, phi and z. */
  get cylindricalVelocities(): CylindricalComponents {
    return new CylindricalComponents(this.view("velocity"), "Cylindrical velocities: rho, phi, z");
  }

  /** @internal Unless it `wraps`, positions are those in the box. */
  get frame(): Frame {
    return this.presentFrame;
  }

  /** Some of these particles, in the present frame, as a set that no longer follows the galaxy. */
  masked(mask: RowSelection | MaskFunction<GalaxyParticles>): GalaxyParticles {
    return this.copy(this.chosenBy(mask));
  }

  /** Frees the fields that have been read. They are read again if they are used again. */
  override unload(): void {
    super.unload();
    this.stored.unload();
  }

  /** @internal The positions in this set that a mask picks. */
  chosenBy(mask: RowSelection | MaskFunction<GalaxyParticles>): Uint32Array {
    const selection = typeof mask === "function" ? mask(this) : mask;
    return selectedIndices(`The mask for ${this.type}`, selection, this.length);
  }

  /** @internal */
  copy(positions?: Uint32Array): GalaxyParticles {
    const copy = new GalaxyParticles(this.stored.select(positions), this.roles, this.presentFrame);
    return copy.inheritFrom(this, positions && (() => positions));
  }

  /** @internal */
  keepOnly(positions: Uint32Array): void {
    this.stored = this.stored.select(positions);
    this.narrow(positions);
  }

  /** @internal */
  moveTo(frame: Frame): void {
    this.presentFrame = frame;
    this.forget();
  }

  /** @internal */
  protected override load(name: string): CosmoArray {
    const [field, column] = this.source.fieldNames.includes(name) ? [name] : name.split(".");
    const role = this.roles.roleOf(field);
    if (!role) return this.stored.read(name);
    if (column) return this.field(field).column(this.source.describe(field).columns.indexOf(column));
    const stored = this.stored.read(name);
    return role === "position" ? this.presentFrame.positions(stored) : this.presentFrame.velocities(stored);
  }

  /** @internal */
  protected override forget(): void {
    super.forget();
    this.components.clear();
  }

  /** @internal */
  protected override standard(name: string): CosmoArray {
    return this.field(this.roles.nameOf(name, this.source));
  }

  private view(kind: Kind): (name: ComponentName) => CosmoArray<Float64Array> {
    return (name) => this.component(kind, name);
  }

  private component(kind: Kind, name: ComponentName): CosmoArray<Float64Array> {
    const key = `${kind} ${name}`;
    const component = this.components.get(key) ?? this.compute(kind, name);
    this.components.set(key, component);
    return component;
  }

  private compute(kind: Kind, name: ComponentName): CosmoArray<Float64Array> {
    if (name === "xyz") {
      const vectors = kind === "position" ? this.coordinates : this.velocities;
      return vectors.withValues(scaled(vectors.values, 1));
    }
    const vectors = this.component(kind, "xyz");
    if (name === "x" || name === "y" || name === "z") return vectors.column(AXES[name]);
    const values = FORMULAE[name][kind](this.component("position", "xyz").values, vectors.values);
    const isAngle = kind === "position" && (name === "theta" || name === "phi");
    const { comoving, scaleFactor } = vectors;
    return isAngle
      ? new CosmoArray(values, { unit: "rad", comoving, scaleFactor })
      : vectors.withValues(values, [values.length]);
  }
}
