// Feeds particles to the SPH canvas of native/binding/sph.cpp.

import { KERNEL_GAMMA } from "../snapshot/standard-fields";
import type { CoreAddon, NativeColumns } from "../spatial/addon";
import { simdLevel } from "../spatial/backends";
import type { ActivityControls } from "../support/activity";
import { cpuAddon } from "../support/addon/load";
import type { Job } from "../support/addon/run-job";
import { runJob } from "../support/addon/run-job";
import { stage } from "../support/progress";
import type { FloatArray } from "../units/public";
import type { View } from "./view";

export interface PaintedParticles {
  coordinates: FloatArray;
  lengths: FloatArray;
  weights: FloatArray;
  field?: FloatArray;
}

type Scene = View & { slice: boolean };
type Canvas = { readonly brand: "Canvas" };

interface Wave {
  first: number;
  count: number;
  coordinates: NativeColumns;
  lengths: NativeColumns;
  weights: NativeColumns;
  secondWeights?: NativeColumns;
}

interface SphAddon {
  openCanvas(view: Scene & { channels: number; supportPerLength: number; simd: string }): Canvas;
  paint(canvas: Canvas, wave: Wave & { threads: number }): Job<undefined>;
  canvasImages(canvas: Canvas, request: { threads: number }): Job<Float64Array>;
  closeCanvas(canvas: Canvas): void;
}

// The addon copies what it is given, and only one wave at a time.
const WAVE_PARTICLES = 1 << 19;
const PAINTING_SHARE = 0.99;

function weighted(weights: FloatArray, field: FloatArray): Float64Array {
  const products = new Float64Array(weights.length);
  for (let i = 0; i < products.length; i++) products[i] = weights[i] === 0 ? 0 : weights[i] * field[i];
  return products;
}

function waveOf(
  { coordinates, lengths, weights, field }: PaintedParticles,
  first: number,
  end: number,
): Wave {
  const part = (values: FloatArray, width = 1): NativeColumns => ({
    values: values.subarray(first * width, end * width),
    width,
  });
  return {
    first,
    count: end - first,
    coordinates: part(coordinates, 3),
    lengths: part(lengths),
    weights: part(weights),
    secondWeights: field && { values: weighted(part(weights).values, part(field).values), width: 1 },
  };
}

/** The image of the weights and then, if there is a field, that of the weights times it. */
export async function paint(
  particles: PaintedParticles,
  scene: Scene,
  { threads, ...controls }: ActivityControls & { threads: number },
): Promise<Float64Array> {
  const addon = await cpuAddon<SphAddon & CoreAddon>();
  const canvas = addon.openCanvas({
    ...scene,
    channels: particles.field ? 2 : 1,
    supportPerLength: KERNEL_GAMMA,
    simd: simdLevel(addon) ?? "",
  });
  try {
    const count = particles.lengths.length;
    const painting = stage(controls, 0, PAINTING_SHARE);
    for (let first = 0; first < count; first += WAVE_PARTICLES) {
      const end = Math.min(first + WAVE_PARTICLES, count);
      await runJob(
        () => addon.paint(canvas, { ...waveOf(particles, first, end), threads }),
        stage(painting, first / count, end / count),
      );
    }
    return await runJob(() => addon.canvasImages(canvas, { threads }), stage(controls, PAINTING_SHARE, 1));
  } finally {
    addon.closeCanvas(canvas);
  }
}
