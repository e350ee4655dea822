/** Coordinates, or any real values: `n` rows of `dim` values, row after row. */
export type Points = Float32Array | Float64Array;

/** The space that the points lie in. */
export interface SpaceOptions {
  /** Values a point, from 1 to 10. By default 3. */
  dim?: number;
  /** The period of every axis, or of each. Absent or 0: open. Points outside the box are wrapped into it. */
  boxSize?: number | readonly number[];
}

/** Where and how a call runs. None of these changes its result. */
export interface RunOptions {
  /** By default "auto": CUDA where it works, and otherwise the CPU. */
  backend?: "auto" | "cpu" | "cuda";
  /** Which GPU the CUDA back end uses. By default the first. */
  device?: number;
  /** By default, every core that the process may use. */
  threads?: number;
  /** Cancels the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Told how far the call is, in rising fractions that end with 1. */
  onProgress?: (fraction: number) => void;
}

/** The options of every call on points. */
export interface PointOptions extends SpaceOptions, RunOptions {
  /** With "z", rows and indices both count through the points in z-order. By default "input". */
  outputOrder?: "input" | "z";
}

export type Precision = "float32" | "float64";

/** A checked space: one period an axis, 0 where it is open. */
export interface Space {
  readonly dim: number;
  readonly boxSize: readonly number[];
}
