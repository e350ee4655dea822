// Times one job a line, with the CPU addon that HALOTREE_CPU_ADDON names.
import { createInterface } from "node:readline";
import {
  findSubhaloes,
  fofLabels,
  kde,
  knn,
  openSnapshot,
  pairCounts,
  sampleData,
  sphProjection,
} from "../../../src";
import { measure } from "../measure";
import { BOX_SIZE, linkingLengthFor, pointsFile, readValues } from "../points/inputs";

const COUNT = 1e6;

async function main(): Promise<void> {
  const pos = readValues(await pointsFile("cosmological", COUNT), Float32Array);
  const [disc, box] = [await openSnapshot(sampleData.disc), await openSnapshot(sampleData.snapshot)];
  const [boxSize, length] = [BOX_SIZE, linkingLengthFor(COUNT)];
  const jobs: Record<string, (threads: number) => Promise<object>> = {
    knn: (threads) => knn(pos, { k: 16, boxSize, threads, backend: "cpu" }),
    fofLabels: (threads) => fofLabels(pos, { linkingLength: length, boxSize, threads, backend: "cpu" }),
    kde: (threads) => kde(pos, { bandwidth: length / 2, boxSize, threads, backend: "cpu" }),
    pairCounts: (threads) => pairCounts(pos, { radii: [length / 4, length / 2], boxSize, threads }),
    sphProjection: (threads) => sphProjection(box.gas, { resolution: 2048, threads }),
    findSubhaloes: (threads) => findSubhaloes(disc, { threads, backend: "cpu" }),
  };
  for await (const line of createInterface({ input: process.stdin })) {
    const { name, threads } = JSON.parse(line);
    const { seconds, peakBytes } = await measure(() => jobs[name](threads));
    console.log(JSON.stringify({ seconds, peakBytes }));
  }
}

void main();
