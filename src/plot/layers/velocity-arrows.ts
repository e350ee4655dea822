import { CORNERS } from "../../figure/chart";

import type { ParticleSet } from "../../snapshot/public";
import { formatNumber } from "../../support/format";
import { checkChoice, checkInteger, expected } from "../../support/options";
import { checkQuantity } from "../../units/cosmo-array";
import { CosmoArray } from "../../units/public";
import { checkColumn, roughQuantile } from "../axis";
import { checkStyle } from "../style";
import { columnsOf, frameOf, locator, type View } from "../view";
import { type Context, checkFlat, PlotLayer } from "./context";
import { roundDown } from "./marks";

type Moving = ParticleSet | { coordinates: CosmoArray; velocities: CosmoArray; masses?: CosmoArray };

/** A square of the view: its middle, in the axes' unit, and the mean velocity in it, in km/s. */
interface Flow {
  x: number;
  y: number;
  across: number;
  up: number;
}

const CALLER = "layer.velocityArrows";
const OPTIONS = ["count", "minParticles", "velocityCentre", "corner", "colour", "lineWidth", "opacity"];

/** Arrows of the mass-weighted mean velocity across the line of sight, on a picture of particles, with a key. */
export function velocityArrows(
  particles: Moving,
  options: {
    /** Squares across the picture, each with one arrow: 16 by default. */
    count?: number;
    /** A square with fewer particles has no arrow: 3 by default. */
    minParticles?: number;
    /** Taken from every velocity. */
    velocityCentre?: CosmoArray;
    /** Of the key: by default the bottom right. */
    corner?: "top left" | "top right" | "bottom left" | "bottom right";
    colour?: string;
    lineWidth?: number;
    opacity?: number;
  } = {},
): PlotLayer {
  const look = checkStyle(CALLER, options, OPTIONS);
  const count = checkInteger(`${CALLER}: count`, options.count ?? 16, 1, 200);
  const least = checkInteger(`${CALLER}: minParticles`, options.minParticles ?? 3, 1);
  const corner = checkChoice(`${CALLER}: corner`, options.corner ?? "bottom right", CORNERS);
  const isVectors = (values: unknown): boolean =>
    values instanceof CosmoArray && values.shape[1] === 3 && values.length === particles.coordinates.length;
  if (!isVectors(particles?.coordinates) || !isVectors(particles.velocities)) {
    throw expected(CALLER, "particles with coordinates and velocities, such as galaxy.gas", particles);
  }
  return new PlotLayer(CALLER, (context) => {
    checkFlat(CALLER, context);
    const { view } = context;
    if (!view) throw new RangeError(`${CALLER}: needs an image or a plot of particles.`);
    const { frame } = frameOf(particles);
    if (frame && view.frame && frame !== view.frame) {
      throw new RangeError(
        `${CALLER}: the particles are a ${frame}'s, but the picture is in a ${view.frame}'s frame.`,
      );
    }
    const side = (context.x.axis.range[1] - context.x.axis.range[0]) / count;
    const flows = meanFlows(particles, context, view, {
      side,
      least,
      velocityCentre: options.velocityCentre,
    });
    const speeds = Float64Array.from(flows, ({ across, up }) => Math.hypot(across, up));
    // A few fast squares should not shrink every other arrow.
    const fast = roughQuantile([speeds], true, 0.9);
    if (!(fast > 0)) return { layers: [], note: `No arrows: no square has ${least} particles that move` };
    const scale = (0.85 * side) / fast;
    const arrows = flows.map(({ x, y, across, up }, at) => {
      const head = Math.min(0.4 * scale * speeds[at], side / 4);
      return { x, y, across: scale * across, up: scale * up, head };
    });
    const speed = roundDown(1.5 * fast);
    const key = { length: speed * scale, text: `${formatNumber(speed)} km/s`, corner, arrow: true };
    const { colour = context.colour } = look;
    return {
      layers: [
        { kind: "arrows", arrows, lineWidth: 0.9, ...look, colour },
        { kind: "scaleBar", ...key, colour },
      ],
    };
  });
}

function meanFlows(
  particles: Moving,
  { x, y }: Context,
  view: View,
  { side, least, velocityCentre }: { side: number; least: number; velocityCentre?: CosmoArray },
): Flow[] {
  const rest = velocityCentre && checkQuantity(`${CALLER}: velocityCentre`, velocityCentre);
  const velocities = (rest ? particles.velocities.sub(rest) : particles.velocities)
    .toPhysical()
    .to("km/s").values;
  const positions = x.convert(particles.coordinates);
  const masses =
    particles.masses && checkColumn(`${CALLER}: masses`, particles.masses, positions.length / 3).values;
  const [[across, up], locate] = [columnsOf(view), locator(view, x, y)];
  // The squares are centred on the picture, whose height need not be a whole number of them.
  const [columns, rows] = [x, y].map(({ axis }) =>
    Math.max(Math.floor((axis.range[1] - axis.range[0]) / side + 1e-9), 1),
  );
  const [left, bottom] = [x.axis.range[0], (y.axis.range[0] + y.axis.range[1] - rows * side) / 2];
  const squares = Array.from({ length: columns * rows }, () => ({ count: 0, mass: 0, across: 0, up: 0 }));
  for (let index = 0; 3 * index < positions.length; index++) {
    const place = locate(positions.subarray(3 * index, 3 * index + 3));
    const [column, row] = [Math.floor((place.x - left) / side), Math.floor((place.y - bottom) / side)];
    if (!place.isInView || column >= columns || row < 0 || row >= rows) continue;
    const [square, mass] = [squares[row * columns + Math.max(column, 0)], Number(masses?.[index] ?? 1)];
    square.count++;
    square.mass += mass;
    square.across += mass * velocities[3 * index + across];
    square.up += mass * velocities[3 * index + up];
  }
  return squares.flatMap((square, at) => {
    const middle = {
      x: left + side * ((at % columns) + 0.5),
      y: bottom + side * (Math.floor(at / columns) + 0.5),
    };
    return square.count >= least
      ? [{ ...middle, across: square.across / square.mass, up: square.up / square.mass }]
      : [];
  });
}
