// The point sets of the benchmarks: seeded, shuffled, in a cubic box, and cached as raw float32 rows of x, y, z.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { openHdf5 } from "../../../src/hdf5";
import { zsort } from "../../../src/spatial/zsort";
import { writeAtomically } from "../../../src/support/atomic-file";
import { cachePath } from "../../../src/support/cache-folder";
import { packagePath } from "../../../src/support/package-root";
import { formatCount } from "../format";

export const INPUT_KINDS = ["uniform", "cosmological", "cuspy"] as const;
export type InputKind = (typeof INPUT_KINDS)[number];

export const BOX_SIZE = 100;

/** b = 0.2 mean separations. */
export const linkingLengthFor = (count: number): number => (0.2 * BOX_SIZE) / Math.cbrt(count);

/** Numbers in [0, 1), from a Weyl sequence through an integer hash. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };
}

function intoBox(x: number): number {
  return Math.fround(x - BOX_SIZE * Math.floor(x / BOX_SIZE)) % BOX_SIZE;
}

/** `count` different rows out of `total`, in random order. */
function drawRows(total: number, count: number, random: () => number): Uint32Array {
  const rows = new Uint32Array(total).map((_, row) => row);
  for (let i = 0; i < count; i++) {
    const other = i + Math.floor(random() * (total - i));
    [rows[i], rows[other]] = [rows[other], rows[i]];
  }
  return rows.subarray(0, count);
}

function uniform(count: number, random: () => number): Float32Array {
  return new Float32Array(3 * count).map(() => intoBox(BOX_SIZE * random()));
}

/** Hernquist haloes with dn/dM ~ M^-1.9, from a tenth of the points down to 20, over a uniform background. */
function cuspy(count: number, random: () => number): Float32Array {
  const CONCENTRATION = 5;
  const pos = uniform(count, random);
  const rows = drawRows(count, count, random);
  for (let rank = 1, used = 0; ; rank++) {
    const members = Math.floor((0.1 * count) / rank ** (1 / 0.9));
    if (members < 20) return pos;
    const radius = BOX_SIZE * Math.cbrt(members / count / 200 / ((4 * Math.PI) / 3));
    const centre = [random(), random(), random()].map((x) => x * BOX_SIZE);
    for (const row of rows.subarray(used, used + members)) {
      const rootMass = (Math.sqrt(random()) * CONCENTRATION) / (1 + CONCENTRATION);
      const r = ((radius / CONCENTRATION) * rootMass) / (1 - rootMass);
      const [z, phi] = [2 * random() - 1, 2 * Math.PI * random()];
      const direction = [Math.sqrt(1 - z * z) * Math.cos(phi), Math.sqrt(1 - z * z) * Math.sin(phi), z];
      for (let axis = 0; axis < 3; axis++) pos[3 * row + axis] = intoBox(centre[axis] + r * direction[axis]);
    }
    used += members;
  }
}

/** The 50 Mpc dark-matter box where the reference data is at hand, and otherwise the sample. */
export function cosmologicalSource(): { name: string; path: string } {
  const path = join(process.env.HALOTREE_REFERENCE_DATA ?? "", "dmo50", "snap_0001.hdf5");
  if (process.env.HALOTREE_REFERENCE_DATA && existsSync(path)) return { name: "dmo50", path };
  return { name: "sample", path: packagePath("data", "snap_0003.hdf5") };
}

/** A random subset of the smallest cubic tiling that has enough particles. */
async function cosmological(count: number, random: () => number): Promise<Float32Array> {
  const file = await openHdf5(cosmologicalSource().path);
  const source = file.dataset("PartType1/Coordinates").read() as Float64Array;
  const side = Number(file.attributes("Header").numbers("BoxSize")?.[0]);
  file.close();
  const perTile = source.length / 3;
  const tiles = Math.ceil(Math.cbrt(count / perTile));
  const rows = drawRows(perTile * tiles ** 3, count, random);
  return new Float32Array(3 * count).map((_, i) => {
    const [row, axis] = [rows[Math.floor(i / 3)], i % 3];
    const tile = Math.floor(row / perTile / tiles ** axis) % tiles;
    return intoBox(((source[3 * (row % perTile) + axis] / side + tile) * BOX_SIZE) / tiles);
  });
}

export function readValues<T>(path: string, Type: new (buffer: ArrayBuffer) => T): T {
  return new Type(new Uint8Array(readFileSync(path)).buffer);
}

/** The path of a point set, which is made on first use. */
export async function pointsFile(
  kind: InputKind,
  count: number,
  order: "shuffled" | "z" = "shuffled",
): Promise<string> {
  const name = kind === "cosmological" ? `${kind}-${cosmologicalSource().name}` : kind;
  const path = cachePath("bench", `${name}-${formatCount(count)}${order === "z" ? "-z" : ""}.f32`);
  if (existsSync(path)) return path;
  const pos =
    order === "z"
      ? (await zsort(readValues(await pointsFile(kind, count), Float32Array))).pos
      : await { uniform, cosmological, cuspy }[kind](count, seededRandom(1));
  mkdirSync(dirname(path), { recursive: true });
  await writeAtomically(path, (temporary) => writeFileSync(temporary, pos));
  return path;
}
