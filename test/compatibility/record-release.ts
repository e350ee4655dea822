// Keeps what a release offers and writes: `npx tsx test/compatibility/record-release.ts BUILT_CHECKOUT`.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { apiReport } from "../../scripts/api/report";
import type * as Halotree from "../../src";
import { FOF_ARGUMENTS, SNAPSHOTS, summarise } from "./release-files";

async function record(root: string): Promise<void> {
  const release: typeof Halotree = require(root);
  const folder = join(__dirname, `release-${require(join(root, "package.json")).version}`);
  mkdirSync(folder, { recursive: true });

  const snapshot = await release.openSnapshot(release.sampleData.snapshot);
  const { centre } = (await release.findHaloes(snapshot)).halo(12);
  const region = snapshot.region({ centre, radius: release.quantity(1.2, "Mpc", { comoving: true }) });
  await region.save(join(folder, SNAPSHOTS[0]));
  execFileSync(process.execPath, [join(root, "dist", "cli", "main.js"), ...FOF_ARGUMENTS], { cwd: folder });

  writeFileSync(join(folder, "contents.txt"), await summarise(release, folder));
  writeFileSync(join(folder, "api-report.txt"), apiReport(root));
}

void record(resolve(process.argv[2]));
