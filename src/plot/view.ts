import { Galaxy, GalaxyParticles } from "../galaxy/public";
import { ParticleSet, Snapshot, type SnapshotMetadata } from "../snapshot/public";
import type { CosmoArray } from "../units/public";
import type { Measured } from "./measured";

/** How a picture of particles looks at them, so that other things can be placed in it. */
export interface View {
  /** The axes of the particles' frame that run across and up. */
  axes: readonly string[];
  /** Whose coordinates the axes show, where that is known. */
  frame?: "galaxy" | "snapshot";
  metadata?: SnapshotMetadata;
  centre?: CosmoArray;
  depth?: CosmoArray;
}

export function frameOf(source: unknown): Pick<View, "frame" | "metadata"> {
  const [set] = source instanceof Snapshot || source instanceof Galaxy ? [source.gas] : [source].flat();
  if (!(set instanceof ParticleSet)) return {};
  return { frame: set instanceof GalaxyParticles ? "galaxy" : "snapshot", metadata: set.source.metadata };
}

export function viewOf(source: unknown, axes: readonly string[], slab: Pick<View, "centre" | "depth">): View {
  return { axes, ...frameOf(source), centre: slab.centre, depth: slab.depth };
}

export function columnsOf({ axes }: View): number[] {
  return axes.map((axis) => "xyz".indexOf(axis));
}

/** A coordinate at its periodic image nearest to `middle`. It is unchanged where the box has no `side`. */
export function imageNear(x: number, middle: number, side: number | undefined): number {
  return side ? x - side * Math.round((x - middle) / side) : x;
}

/** Finds where a position, in the axes' unit, is drawn: in a periodic box, at its image nearest to the middle. */
export function locator(
  view: View,
  x: Measured,
  y: Measured,
): (position: Float64Array) => { x: number; y: number; isInView: boolean } {
  const { frame, metadata, centre, depth } = view;
  const [across, up] = columnsOf(view);
  const sight = 3 - across - up;
  const box = frame === "snapshot" && metadata?.periodic ? x.convert(metadata.boxSize) : [];
  // A bare length is in the frame of the particles, as it was for the picture, whatever the axes show.
  const shown = (length: CosmoArray): Float64Array =>
    x.convert(metadata ? length.like(metadata.boxSize) : length);
  const [middle, half] = [new Float64Array(3), new Float64Array(3)];
  for (const [column, { axis }] of [
    [across, x],
    [up, y],
  ] as const) {
    middle[column] = (axis.range[0] + axis.range[1]) / 2;
    half[column] = (axis.range[1] - axis.range[0]) / 2;
  }
  middle[sight] = centre ? shown(centre)[sight] : 0;
  half[sight] = depth ? shown(depth)[0] / 2 : Number.POSITIVE_INFINITY;
  const near = (position: Float64Array, column: number): number =>
    imageNear(position[column], middle[column], box[column]);
  return (position) => ({
    x: near(position, across),
    y: near(position, up),
    isInView: half.every((reach, column) => Math.abs(near(position, column) - middle[column]) <= reach),
  });
}
