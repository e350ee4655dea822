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
const BACKENDS = ["fast", "nested"];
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
      // These first calls read the fields, and compile the peer's kernels.
      const image = await project();
      const ours = blockSums(image.values.to("Msun/Mpc**2").values);
      const images = [{ name: "halotree", sums: ours }];
      for (const backend of BACKENDS) {
        const { version } = await peer.ask<{ version: string }>({ resolution: RESOLUTION, backend, output });
        const sums = blockSums(new Float64Array(Uint8Array.from(readFileSync(output)).buffer));
        images.push({ name: `swiftsimio ${version}, ${backend}`, sums });
      }
      const differences = images.map(
        ({ sums }) => total(ours.map((sum, i) => Math.abs(sum - sums[i]))) / total(ours),
      );
      if (!differences.every((share) => share < MOST_DIFFERENCE)) {
        throw new Error(`The images differ by these shares of the mass: ${differences}.`);
      }
      const expectedSum = snapshot.gas.masses.sum().div(image.pixelArea).to("Msun/Mpc**2").value;

      const peers = BACKENDS.map(
        (backend) => () => peer.ask<Measurement>({ resolution: RESOLUTION, backend }),
      );
      const times = await alternate([() => measure(project), ...peers], runs);
      const rows = images.map(({ name, sums }, i) => [
        name,
        formatSeconds(times[i].seconds),
        formatRatio(times[i].seconds / times[0].seconds),
        formatBytes(times[i].peakBytes ?? Number.NaN),
        (total(sums) / expectedSum - 1).toExponential(1),
        `${(100 * differences[i]).toFixed(1)}%`,
      ]);
      const markdown =
        `${snapshot.gas.length} gas particles in a periodic box on ${RESOLUTION} x ${RESOLUTION} pixels, with the ` +
        "fields already read. swiftsimio is parallel and already compiled, and `fast` is its default back end. " +
        `The last column is the share of the mass that differs from ours in blocks of ${BLOCK} x ${BLOCK} pixels.\n\n` +
        table(["Code", "Time", "Against ours", "Peak memory", "Error in total mass", "Difference"], rows);
      return [{ id: "sph", title: "SPH projection", markdown }];
    } finally {
      peer.close();
      snapshot.close();
      rmSync(output, { force: true });
    }
  },
};
