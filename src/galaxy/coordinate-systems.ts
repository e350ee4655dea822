import { inspect } from "node:util";
import type { CosmoArray } from "../units/public";

/** Gives one component for the particles, and the frame, of the moment. */
type Component<Name extends string> = (name: Name) => CosmoArray<Float64Array>;

/** A live view: it computes a component on first use, and follows every later transform and mask. */
abstract class Components<Name extends string> {
  /** @internal */
  constructor(
    protected readonly component: Component<Name>,
    private readonly title: string,
  ) {}

  /** What it is, and the names of its components. */
  toString(): string {
    return this.title;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.title;
  }
}

/** Positions or velocities along the galaxy's axes. */
export class CartesianComponents extends Components<"x" | "y" | "z" | "xyz"> {
  /** Along the x axis. */
  get x(): CosmoArray<Float64Array> {
    return this.component("x");
  }

  /** Along the y axis. */
  get y(): CosmoArray<Float64Array> {
    return this.component("y");
  }

  /** Along the z axis. */
  get z(): CosmoArray<Float64Array> {
    return this.component("z");
  }

  /** All three, n x 3. */
  get xyz(): CosmoArray<Float64Array> {
    return this.component("xyz");
  }
}

/** What the spherical and cylindrical systems share. */
abstract class AboutTheAxis<Name extends string> extends Components<Name | "phi"> {
  /** The azimuth in radians, in [0, 2 pi) from +x towards +y; or the velocity in that direction. */
  get phi(): CosmoArray<Float64Array> {
    return this.component("phi");
  }

  /** The same as `phi`. */
  get lon(): CosmoArray<Float64Array> {
    return this.phi;
  }

  /** The same as `phi`. */
  get longitude(): CosmoArray<Float64Array> {
    return this.phi;
  }

  /** The same as `phi`. */
  get az(): CosmoArray<Float64Array> {
    return this.phi;
  }

  /** The same as `phi`. */
  get azimuth(): CosmoArray<Float64Array> {
    return this.phi;
  }
}

/** Positions or velocities in spherical coordinates. At the origin both angles are 0. */
export class SphericalComponents extends AboutTheAxis<"r" | "theta"> {
  /** The distance from the origin; or the velocity away from it. */
  get r(): CosmoArray<Float64Array> {
    return this.component("r");
  }

  /**
   * The latitude in radians, asin(z / r). As in swiftgalaxy, the velocity has the opposite sign,
   * that of the colatitude: in the plane it is -v_z.
   */
  get theta(): CosmoArray<Float64Array> {
    return this.component("theta");
  }

  /** The same as `r`. */
  get radius(): CosmoArray<Float64Array> {
    return this.r;
  }

  /** The same as `theta`. */
  get lat(): CosmoArray<Float64Array> {
    return this.theta;
  }

  /** The same as `theta`. */
  get latitude(): CosmoArray<Float64Array> {
    return this.theta;
  }

  /** The same as `theta`. */
  get pol(): CosmoArray<Float64Array> {
    return this.theta;
  }

  /** The same as `theta`. */
  get polar(): CosmoArray<Float64Array> {
    return this.theta;
  }
}

/** Positions or velocities in cylindrical coordinates about the z axis. */
export class CylindricalComponents extends AboutTheAxis<"rho" | "z"> {
  /** The distance from the z axis; or the velocity away from it. */
  get rho(): CosmoArray<Float64Array> {
    return this.component("rho");
  }

  /** Along the z axis. */
  get z(): CosmoArray<Float64Array> {
    return this.component("z");
  }

  /** The same as `rho`. */
  get R(): CosmoArray<Float64Array> {
    return this.rho;
  }

  /** The same as `rho`. */
  get radius(): CosmoArray<Float64Array> {
    return this.rho;
  }

  /** The same as `z`. */
  get height(): CosmoArray<Float64Array> {
    return this.z;
  }
}
