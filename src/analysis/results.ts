import { CosmoArray } from "../units/public";
import { formatNumber } from "../units/unit-label";
import type { Axis } from "./sample";

const MOST_ROWS_SHOWN = 40;

type Column = CosmoArray<Float64Array>;

export function textTable(title: string, columns: Record<string, CosmoArray>): string {
  const cells = Object.entries(columns).map(([name, column]) => {
    const numbers = column
      .slice(0, MOST_ROWS_SHOWN)
      .toArray()
      .map((value) => formatNumber(value, 5));
    const texts = [name, column.unitLabel, ...numbers, ...(column.length > MOST_ROWS_SHOWN ? ["..."] : [])];
    const width = Math.max(...texts.map((text) => text.length));
    return texts.map((text) => text.padStart(width));
  });
  return [title, ...cells[0].map((_, row) => cells.map((column) => column[row]).join("  "))].join("\n");
}

/** A quantity against distance from a centre. */
export class Profile {
  /** @internal */
  constructor(
    /** What was measured, such as "Density". */
    readonly name: string,
    /** Where each value holds: the middle of its bin or, for an enclosed quantity, the outer edge. */
    readonly radii: Column,
    /** NaN for the mean or dispersion of an empty bin. */
    readonly values: Column,
    /** The edges of the bins: one more than there are values. */
    readonly edges: Column,
    /** The number of particles in each bin. */
    readonly counts: Uint32Array,
    /** Whether the bins are rings on the sky, rather than shells. */
    readonly projected: boolean,
    readonly spacing: "log" | "linear",
  ) {}

  /** One row a bin, for a table. */
  columns(): Record<string, CosmoArray> {
    const { radii, values, edges, counts } = this;
    return {
      radius: radii,
      value: values,
      innerRadius: edges.slice(0, -1),
      outerRadius: edges.slice(1),
      count: new CosmoArray(counts),
    };
  }

  /** The profile as a table. */
  toString(): string {
    return textTable(`${this.name} profile`, this.columns());
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

/** How common haloes are, by mass. */
export class MassFunction {
  /** @internal */
  constructor(
    /** The geometric middle of each bin. */
    readonly masses: Column,
    /** dn / dlog10(M): haloes for each unit of volume and factor of ten in mass. */
    readonly values: Column,
    /** The Poisson error of each value. */
    readonly errors: Column,
    /** The number density of haloes of at least each of `masses`. */
    readonly cumulative: Column,
    /** The edges of the bins: one more than there are values. */
    readonly edges: Column,
    /** The number of haloes in each bin. */
    readonly counts: Uint32Array,
  ) {}

  /** One row a bin, for a table. */
  columns(): Record<string, CosmoArray> {
    const { masses, values, errors, cumulative, counts } = this;
    return { mass: masses, value: values, error: errors, cumulative, count: new CosmoArray(counts) };
  }

  /** The mass function as a table. */
  toString(): string {
    return textTable("Mass function, dn/dlog10(M)", this.columns());
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

/** A projection or a slice. */
export class SphImage {
  /** @internal */
  constructor(
    /** What the pixels hold, such as "Surface density". */
    readonly name: string,
    /** Rows by columns, with row 0 at the bottom. A mean is NaN where no particle reaches. */
    readonly values: Column,
    /** The edges of the columns, in the particles' coordinates. */
    readonly xEdges: Column,
    /** The edges of the rows. */
    readonly yEdges: Column,
    /** The axes of the particles' frame that run across and up the image. */
    readonly axes: readonly [Axis, Axis],
  ) {}

  /** The area of one pixel. */
  get pixelArea(): Column {
    const step = (edges: Column): Column =>
      edges
        .at(-1)
        .sub(edges.at(0))
        .div(edges.length - 1);
    return step(this.xEdges).mul(step(this.yEdges));
  }

  /** What the image holds, and its size. */
  toString(): string {
    const [rows, columns] = this.values.shape;
    const width = this.xEdges.at(-1).sub(this.xEdges.at(0));
    return `${this.name} in ${this.values.unitLabel || "pure numbers"}: ${columns} x ${rows} pixels, ${width} wide`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}
