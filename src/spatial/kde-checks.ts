// What a density estimate refuses, on one rank or many.
import type { ActivityControls } from "../support/activity";
import {
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  isPlainObject,
} from "../support/options";
import { checkValues, type ValueRange } from "./columns";
import type { Tree } from "./tree/tree";
import type { PointOptions, Points, Precision } from "./types";
import { OUT_OF_RANGE } from "./with-core";

/** The options of {@link kde}. */
export interface KdeOptions extends PointOptions {
  /**
   * The kernel's support radius: one for all, one for each owner in input order, or the distance from each
   * owner to its k-th nearest point (itself included).
   */
  bandwidth: number | Points | { k: number };
  /** Who owns the bandwidth: the source points ("scatter", the default) or the queries ("gather"). */
  mode?: "scatter" | "gather";
  /** One value or one vector a point, in input order. By default 1. */
  weights?: Points;
  /** By default the points themselves. */
  queries?: Points | Tree;
  /** By default "cubicSpline". The Gaussian is cut at 3 sigma. Each has unit integral. */
  kernel?: "topHat" | "linear" | "quadratic" | "cubicSpline" | "gaussian";
  /** Whether a point adds to its own density, when there are no `queries`. By default false. */
  includeSelf?: boolean;
}

export const KDE_OPTIONS: readonly string[] = [
  "bandwidth",
  "mode",
  "weights",
  "queries",
  "kernel",
  "includeSelf",
];
export const BANDWIDTH = "kde: bandwidth";
/** Stands for an array, whose values differ from rank to rank. */
export const ONE_EACH = "one each";

const KERNELS = ["topHat", "linear", "quadratic", "cubicSpline", "gaussian"] as const;

/** The options that do not depend on the points, with their defaults. */
export interface KdeSettings extends Required<Pick<KdeOptions, "mode" | "kernel" | "includeSelf">> {
  bandwidth: number | { k: number } | typeof ONE_EACH;
}

function checkBandwidth(bandwidth: unknown): KdeSettings["bandwidth"] {
  if (isPlainObject(bandwidth)) {
    checkOptions(BANDWIDTH, bandwidth, ["k"]);
    return { k: checkInteger(`${BANDWIDTH}.k`, bandwidth.k, 1) };
  }
  if (typeof bandwidth === "object") return ONE_EACH;
  if (typeof bandwidth === "number" && bandwidth > 0 && bandwidth < Infinity) return bandwidth;
  throw expected(BANDWIDTH, "a positive number, an array of them, or { k }", bandwidth);
}

export function checkKdeSettings(options: Partial<Omit<KdeOptions, "queries">> = {}): KdeSettings {
  return {
    bandwidth: checkBandwidth(options.bandwidth),
    mode: checkChoice("kde: mode", options.mode ?? "scatter", ["scatter", "gather"]),
    kernel: checkChoice("kde: kernel", options.kernel ?? "cubicSpline", KERNELS),
    includeSelf: checkFlag("kde: includeSelf", options.includeSelf, false),
  };
}

/** Checks the bandwidths themselves, whether they were given or found. */
export function checkBandwidths(
  values: Points,
  { bandwidth }: KdeSettings,
  controls: ActivityControls,
): Promise<ValueRange> {
  const remedy =
    typeof bandwidth === "object"
      ? `At least ${bandwidth.k} points lie at that one position: use a larger k.`
      : "";
  return checkValues(BANDWIDTH, { values, width: 1 }, "finite, positive", controls, remedy);
}

/** Densities scale as weight over bandwidth^dim, which in grams or centimetres leaves float32's range. */
export function checkDensityRange(
  precision: Precision,
  dim: number,
  bandwidths: ValueRange,
  weights: ValueRange,
): void {
  const weight = Math.log10(Math.max(-weights.least, weights.most));
  if (!Number.isFinite(weight) || !Number.isFinite(bandwidths.most)) return;
  const volumes = [bandwidths.least, bandwidths.most].map((length) => dim * Math.log10(length));
  const limit = precision === "float32" ? 25 : 295;
  if (volumes.every((volume) => Math.abs(weight - volume) < limit && Math.abs(volume) < 300)) return;
  const message =
    "kde: the densities would be too large or too small to hold. Rescale the points or weights.";
  throw Object.assign(new RangeError(message), { code: OUT_OF_RANGE });
}
