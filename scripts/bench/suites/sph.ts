import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { sphProjection } from "../../../src/analysis/public";
import { openSnapshot } from "../../../src/snapshot/public";
import { cachePath } from "../../../src/support/cache-folder";
import { pythonEnvironment } from "../../../src/support/python-environment";
import { formatBytes, formatRatio, formatSeconds, table } from "../format";
import { alternate, type Measurement, measure } from "../measure";
import { Runner } from "../runner";
import { tiledSnapshot } from "../snapshots/tiled";
import type { Suite } from "../suite";

const RESOLUTION = 1024;
// swiftsimio draws a two-dimensional kernel and does not normalise it on the grid, so the two agree only
// once they are averaged over many pixels.
const BLOCK = 32;
const MOST_DIFFERENCE = 0.05;

function blockSums(image: Float64Array): Float64Array {
  const across = RESOLUTION / BLOCK;
  const sums = new Float64Array(across ** 2);
  image.forEach((value, i) => {
    sums[Math.floor(i / RESOLUTION / BLOCK) * across + Math.floor((i % RESOLUTION) / BLOCK)] += value;
  });
  return sums;
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

export const suite: Suite = {
  summary: "sphProjection against swiftsimio",
  async run({ runs, threads }) {
    const { snapshot: path } = await tiledSnapshot();
    const { python } = await pythonEnvironment("peers");
    const peer = new Runner(python, [join(__dirname, "..", "sph", "peer.py"), path], {
      NUMBA_NUM_THREADS: String(threads),
    });
    const snapshot = await openSnapshot(path);
    const output = cachePath(`sph-peer-${process.pid}.f64`);
    const project = () => sphProjection(snapshot.gas, { resolution: RESOLUTION, threads });
    try {
      // These first calls read the fields, and compile the peer's kernel.
      const { version } = await peer.ask<{ version: string }>({ resolution: RESOLUTION, output });
      const image = await project();
      const ours = blockSums(image.values.to("Msun/Mpc**2").values);
      const theirs = blockSums(new Float64Array(Uint8Array.from(readFileSync(output)).buffer));
      const difference = total(ours.map((sum, i) => Math.abs(sum - theirs[i]))) / total(ours);
      if (!(difference < MOST_DIFFERENCE)) throw new Error(`The images differ by ${difference} of the mass.`);
      const expectedSum = snapshot.gas.masses.sum().div(image.pixelArea).to("Msun/Mpc**2").value;

      const times = await alternate(
        [() => measure(project), () => peer.ask<Measurement>({ resolution: RESOLUTION })],
        runs,
      );
      const rows = [ours, theirs].map((sums, i) => [
        i === 0 ? "halotree" : `swiftsimio ${version}`,
        formatSeconds(times[i].seconds),
        formatRatio(times[i].seconds / times[0].seconds),
        formatBytes(times[i].peakBytes ?? Number.NaN),
        (total(sums) / expectedSum - 1).toExponential(1),
      ]);
      const markdown =
        `${snapshot.gas.length} gas particles in a periodic box on ${RESOLUTION} x ${RESOLUTION} pixels, with the ` +
        "fields already read, and swiftsimio's default back end parallel and already compiled. In blocks of " +
        `${BLOCK} x ${BLOCK} pixels the images differ by ${(100 * difference).toFixed(1)}% of the mass.\n\n` +
        table(["Code", "Time", "Against ours", "Peak memory", "Error in total mass"], rows);
      return [{ id: "sph", title: "SPH projection", markdown }];
    } finally {
      peer.close();
      snapshot.close();
      rmSync(output, { force: true });
    }
  },
};
