import { HaloCatalogue } from "../catalogues/public";
import type { CirclesLayer } from "../figure/chart";
import { GalaxyParticles } from "../galaxy/public";
import { ParticleSet, Snapshot, type SnapshotMetadata } from "../snapshot/public";
import { formatCount, formatNumber } from "../support/format";
import { describeValue } from "../support/options";
import type { CosmoArray } from "../units/public";
import type { Measured } from "./axis";

const MOST_CIRCLES = 200;

interface Slab {
  centre?: CosmoArray;
  depth?: CosmoArray;
}

interface Overlay extends Slab {
  haloes: HaloCatalogue;
  metadata: SnapshotMetadata;
}

/** A catalogue's centres are in the box's frame, at one epoch, so the picture must be too. */
export function checkHaloOverlay(
  caller: string,
  source: unknown,
  { haloes, centre, depth }: Slab & { haloes?: unknown },
): Overlay {
  if (!(haloes instanceof HaloCatalogue)) {
    throw new TypeError(`${caller}: expected haloes to be a catalogue, received ${describeValue(haloes)}.`);
  }
  const [set] = source instanceof Snapshot ? [source.gas] : [source].flat();
  if (!(set instanceof ParticleSet) || set instanceof GalaxyParticles) {
    throw new TypeError(
      `${caller}: haloes can be circled only on a snapshot's particles, as in snapshot.darkMatter.`,
    );
  }
  const { metadata } = set.source;
  const { scaleFactor } = metadata;
  if (Math.abs((haloes.scaleFactor ?? scaleFactor) / scaleFactor - 1) > 1e-6) {
    throw new RangeError(
      `${caller}: the haloes are at a = ${haloes.scaleFactor}, and the particles at a = ${scaleFactor}.`,
    );
  }
  if (depth && !centre) throw new TypeError(`${caller}: to circle the haloes in a slab, give its centre.`);
  return { haloes, metadata, centre, depth };
}

/** Circles round the most massive haloes in view, each through its furthest member where the catalogue knows it. */
export function haloCircles(
  { haloes: catalogue, metadata, centre, depth }: Overlay,
  { x, y, axes }: { x: Measured; y: Measured; axes: readonly string[] },
): { layer: CirclesLayer; note?: string } {
  const [across, up] = axes.map((axis) => "xyz".indexOf(axis));
  const sight = 3 - across - up;
  const box = metadata.periodic ? x.convert(metadata.boxSize) : [];
  // A bare length is in the frame of the particles, as it was for the picture, whatever the axes show.
  const shown = (length: CosmoArray): Float64Array => x.convert(length.like(metadata.boxSize));
  const [middle, half] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  for (const [column, { axis }] of [
    [across, x],
    [up, y],
  ] as const) {
    middle[column] = (axis.range[0] + axis.range[1]) / 2;
    half[column] = (axis.range[1] - axis.range[0]) / 2;
  }
  middle[sight] = centre ? shown(centre)[sight] : 0;
  half[sight] = depth ? shown(depth)[0] / 2 : Number.POSITIVE_INFINITY;

  const masses = catalogue.masses.toPhysical().to("Msun");
  const circles: CirclesLayer["circles"][number][] = [];
  let note: string | undefined;
  for (const index of masses.neg().argsort()) {
    const position = x.convert(catalogue.halo(index).centre).map((value, column) => {
      const side = box[column];
      return side ? value - side * Math.round((value - middle[column]) / side) : value;
    });
    if (position.some((value, column) => Math.abs(value - middle[column]) > half[column])) continue;
    if (circles.length === MOST_CIRCLES) {
      note = `Circles mark the ${formatCount(MOST_CIRCLES)} most massive haloes in view`;
      break;
    }
    const extent = catalogue.reader.extent?.(index);
    const radius = extent ? x.convert(extent.radius)[0] : half[across] / 60;
    const label = `Halo ${index}: ${formatNumber(masses.values[index], 3)} M☉`;
    circles.push({ x: position[across], y: position[up], radius, label });
  }
  return { layer: { kind: "circles", colour: "#8be9fd", circles }, note };
}
