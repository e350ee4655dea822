import { HaloCatalogue } from "../catalogues/public";
import type { CirclesLayer } from "../figure/chart";
import { formatCount, formatNumber } from "../support/format";
import { wrongType } from "../support/options";
import { epochsDiffer } from "../units/scaling";
import type { Measured } from "./measured";
import { frameOf, locator, type View } from "./view";

const MOST_CIRCLES = 200;
const IS_CENTRAL = "InputHalos/IsCentral";

/** A catalogue's centres are in the box's frame, at one epoch, so the picture must be too. */
export function checkHaloOverlay(
  caller: string,
  source: unknown,
  { haloes, centre, depth }: Pick<View, "centre" | "depth"> & { haloes?: unknown },
): void {
  if (!(haloes instanceof HaloCatalogue)) {
    throw wrongType(caller, "haloes to be a catalogue", haloes);
  }
  const { frame, metadata } = frameOf(source);
  if (!metadata || frame !== "snapshot") {
    throw new TypeError(
      `${caller}: haloes can be circled only on a snapshot's particles, as in snapshot.darkMatter.`,
    );
  }
  const { scaleFactor } = metadata;
  if (epochsDiffer({ scaleFactor: haloes.scaleFactor ?? scaleFactor }, metadata)) {
    throw new RangeError(
      `${caller}: the haloes are at a = ${haloes.scaleFactor}, and the particles at a = ${scaleFactor}.`,
    );
  }
  if (depth && !centre) throw new TypeError(`${caller}: to circle the haloes in a slab, give its centre.`);
}

/** Circles round the most massive haloes in view, each through its furthest member where the catalogue knows it. */
export function haloCircles(
  catalogue: HaloCatalogue,
  view: View,
  x: Measured,
  y: Measured,
): { layers: CirclesLayer[]; note?: string } {
  const locate = locator(view, x, y);
  const masses = catalogue.masses.toPhysical().to("Msun");
  const isCentral = catalogue.columnNames.includes(IS_CENTRAL)
    ? catalogue.column(IS_CENTRAL).values
    : undefined;
  const [centrals, satellites]: CirclesLayer["circles"][number][][] = [[], []];
  const { centreColumn } = catalogue.reader;
  const centres = centreColumn && x.convert(catalogue.column(centreColumn).reshape([3 * catalogue.length]));
  let note: string | undefined;
  for (const index of masses.neg().argsort()) {
    // Making a Halo is slow, and in a narrow view most are not wanted.
    if (centres && !locate(centres.slice(3 * index, 3 * index + 3)).isInView) continue;
    const place = locate(x.convert(catalogue.halo(index).centre));
    if (!place.isInView) continue;
    if (centrals.length + satellites.length === MOST_CIRCLES) {
      note = `Circles mark the ${formatCount(MOST_CIRCLES)} most massive haloes in view`;
      break;
    }
    const extent = catalogue.reader.extent?.(index);
    const radius = extent ? x.convert(extent.radius)[0] : (x.axis.range[1] - x.axis.range[0]) / 120;
    const label = `Halo ${index}: ${formatNumber(masses.values[index], 3)} M☉`;
    (isCentral && !isCentral[index] ? satellites : centrals).push({ x: place.x, y: place.y, radius, label });
  }
  const layer: CirclesLayer = { kind: "circles", colour: "#8be9fd", circles: centrals };
  if (satellites.length === 0) return { layers: [layer], note };
  const green: CirclesLayer = { kind: "circles", colour: "#9dff8a", circles: satellites };
  return {
    layers: [
      { ...layer, name: "Centrals" },
      { ...green, name: "Satellites" },
    ],
    note,
  };
}
