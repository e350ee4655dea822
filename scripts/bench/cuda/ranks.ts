// What crosses the bus on each of several ranks, with the per-point steps on the devices and on the hosts.
import { launchRanks, type World } from "../../../src/ranks/public";
import { type EmulatedAddon, emulatedCudaAddonPath } from "../../../test/spatial/cuda/emulated-addon";
import { isolatedLauncher } from "../../isolated-mpi";
import { formatCount, table } from "../format";
import { BOX_SIZE, linkingLengthFor, pointsFile, readValues } from "../points/inputs";
import type { Section } from "../suite";

const [RANKS, COUNT] = [4, 4e5];

interface Task {
  binary: string;
  all: Float32Array;
  boxSize: number;
  linkingLength: number;
}

async function countCopies(world: World, { binary, all, boxSize, linkingLength }: Task) {
  const loaded = { exports: {} };
  process.dlopen(loaded, binary);
  const gpu = loaded.exports as EmulatedAddon;
  const [begin, end] = world.share(all.length / 3);
  const found: Record<string, number[]> = {};
  const counted = async <T>(name: string, call: () => Promise<T>): Promise<T> => {
    gpu.resetEmulator({ schedule: "forward", memory: 40e9 });
    const { ghosts } = world.traffic();
    const result = await call();
    const { bytesToDevice, bytesToHost } = gpu.emulatorCounters();
    found[name] = [bytesToDevice, bytesToHost, world.traffic().ghosts - ghosts];
    return result;
  };
  const pos = all.slice(3 * begin, 3 * end);
  const tree = await counted("`buildTree`", () => world.buildTree(pos, { boxSize, backend: "cuda" }));
  await counted("`fofLabels`", () => world.fofLabels(tree, { linkingLength }));
  await counted("`knn`", () => world.knn(tree, { k: 16 }));
  await counted("`knn`, `kthDistance` only", () => world.knn(tree, { k: 16, outputs: ["kthDistance"] }));
  return found;
}

export async function ranksSection(): Promise<Section> {
  const binary = await emulatedCudaAddonPath();
  const all = readValues(await pointsFile("cosmological", COUNT), Float32Array);
  const args = { binary, all, boxSize: BOX_SIZE, linkingLength: linkingLengthFor(COUNT) };
  const launcher = await isolatedLauncher("mpich", 900);
  const run = async (settings: object) => {
    const { env } = process;
    const before = { ...env };
    Object.assign(env, { HALOTREE_MPI: "mpich", HALOTREE_CUDA_ADDON: binary, ...settings });
    return launchRanks(countCopies, { ranks: RANKS, launcher, args }).finally(() => {
      for (const name of Object.keys(env).filter((key) => !(key in before))) delete env[name];
    });
  };
  const [onDevices, onHosts] = [await run({}), await run({ HALOTREE_HOST_STEPS: "1" })];
  const rows = Object.keys(onDevices[0]).map((name) => {
    const perPoint = (ranks: typeof onDevices, column: number): number =>
      ranks.reduce((sum, found) => sum + found[name][column], 0) / COUNT;
    const bytes = [onDevices, onHosts].map((ranks) =>
      [0, 1].map((way) => perPoint(ranks, way).toFixed(1)).join(", "),
    );
    return [name, perPoint(onDevices, 2).toFixed(3), ...bytes];
  });
  const introduction =
    `Ghosts, and bytes to and from the device, for each of ${formatCount(COUNT)} cosmological periodic float32 ` +
    `points on ${RANKS} ranks, with k = 16 and b = 0.2. Counted in the emulator.`;
  const header = ["Call", "Ghosts", "Bytes, steps on the devices", "Bytes, steps on the hosts"];
  const markdown = `${introduction}\n\n${table(header, rows)}`;
  return { id: "cuda-ranks", title: "CUDA on several ranks", markdown, printOnly: true };
}
