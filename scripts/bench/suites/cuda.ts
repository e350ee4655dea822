// What can be known of the CUDA back end without a GPU: the compiler's figures, and work counted in the emulator.
import type { NativeIndex } from "../../../src/spatial/addon";
import type { Job } from "../../../src/support/addon/run-job";
import { emulatedCudaAddon } from "../../../test/spatial/cuda/emulated-addon";
import {
  ARCHITECTURES,
  compiledAddon,
  type KernelResources,
  kernelResources,
  occupancy,
} from "../cuda/kernels";
import { ranksSection } from "../cuda/ranks";
import { formatCount, table } from "../format";
import { BOX_SIZE, INPUT_KINDS, linkingLengthFor, pointsFile, readValues } from "../points/inputs";
import type { Section, Suite } from "../suite";

const COUNTS = [1e4, 1e5, 1e6];

const describeUse = (kernel: KernelResources): string =>
  `${kernel.registers}, ${Math.round(100 * occupancy(kernel))}%`;

async function resourcesSection(): Promise<Section> {
  const kernels = await kernelResources(await (await compiledAddon()).dump("--dump-resource-usage"));
  const isShown = (name: string): boolean => /(Leaves|knnRuns)</.test(name) || !/double|, 10\b/.test(name);
  const rows = [...new Set(kernels.map(({ name }) => name))]
    .filter(isShown)
    .sort()
    .map((name) => {
      const builds = kernels.filter((kernel) => kernel.name === name);
      builds.sort((a, b) => a.architecture - b.architecture);
      const stack = Math.max(...builds.map(({ stackBytes }) => stackBytes));
      return [`\`${name}\``, String(builds[0].sharedBytes), String(stack), ...builds.map(describeUse)];
    });
  const header = ["Kernel", "Shared bytes a block", "Stack bytes", ...ARCHITECTURES.map((sm) => `sm_${sm}`)];
  const introduction =
    "Registers a thread as nvcc reports them, and the occupancy that they and the shared memory allow in blocks " +
    "of 128 threads. Occupancy is calculated, not measured: **no kernel has been run on a GPU**. The table " +
    "has every kernel for float32 in up to 3 dimensions, and the other variants of the main leaf kernels.";
  return {
    id: "cuda-kernels",
    title: "CUDA kernels",
    markdown: `${introduction}\n\n${table(header, rows)}`,
    printOnly: true,
  };
}

async function workSection(): Promise<Section> {
  const addon = await emulatedCudaAddon();
  const rows: string[][] = [];
  for (const kind of INPUT_KINDS) {
    for (const count of COUNTS) {
      process.stderr.write(`cuda: ${formatCount(count)} ${kind} points in the emulator\n`);
      const points = readValues(await pointsFile(kind, count), Float32Array);
      const space = { dim: 3, boxSize: Array(3).fill(BOX_SIZE), precision: "float32" } as const;
      const index = await addon.buildIndex(points, { ...space, threads: 1, name: "pos", forDistances: true })
        .result;
      const perPoint = async (start: (index: NativeIndex) => Job<unknown>): Promise<string[]> => {
        addon.resetEmulator({ schedule: "forward", memory: 40e9 });
        await start(index).result;
        const { distances, peakBytes } = addon.emulatorCounters();
        return [(distances / count).toFixed(1), (peakBytes / count).toFixed(0)];
      };
      const orders = { rowOrder: "input", indexOrder: "input" } as const;
      const knn = { ...orders, threads: 1, k: 16, distances: true, indices: true };
      const fof = { threads: 1, linkingLength: linkingLengthFor(count), order: "input" } as const;
      const knnCells = await perPoint((built) => addon.knn(built, knn));
      const fofCells = await perPoint((built) => addon.fofLabels(built, fof));
      addon.releaseIndex(index);
      rows.push([kind, formatCount(count), ...knnCells, ...fofCells]);
    }
  }
  const header = ["Points", "n", "kNN distances", "kNN bytes", "FoF distances", "FoF bytes"];
  const introduction =
    "Point-to-point distances evaluated, and peak device memory during the search, for each point. Counted in " +
    "the emulator, on periodic float32 points, with k = 16 and b = 0.2. The bytes include the tree and the " +
    "result, which is 128 for kNN and 4 for FoF.";
  return {
    id: "cuda-work",
    title: "CUDA work a point",
    markdown: `${introduction}\n\n${table(header, rows)}`,
  };
}

export const suite: Suite = {
  summary: "CUDA registers and occupancy from nvcc, and distances a point from the emulator (no GPU needed)",
  async run({ only = "" }) {
    const sections: Section[] = [];
    if ("kernels".includes(only)) sections.push(await resourcesSection());
    if ("work".includes(only)) sections.push(await workSection());
    if ("ranks".includes(only)) sections.push(await ranksSection());
    return sections;
  },
};
