// `halotree subhaloes` from start to exit beside Rockstar, and the finder on one large halo.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { openSoap } from "../../../src/catalogues/public";
import { openSnapshot } from "../../../src/snapshot/public";
import { findSubhaloes } from "../../../src/subhaloes/public";
import { cachePath } from "../../../src/support/cache-folder";
import { packagePath } from "../../../src/support/package-root";
import { quantity } from "../../../src/units/public";
import { formatBytes, formatCount, formatSeconds, table, verdict } from "../format";
import { alternate, type Measurement, measure, median } from "../measure";
import { direction, G, joined, modelSnapshot, plummerSphere, seeded } from "../subhaloes/models";
import { tiledBox } from "../subhaloes/tiled-box";
import type { BenchSettings, Section, Suite } from "../suite";

const TILES = 3;
const SATELLITES = 100;
/** In km/s. The finders count members differently, but both define Vmax alike. */
const FAST = 150;
const VMAX_COLUMN = 5;

/** A program from start to exit. Its memory is Linux's high-water mark, as last seen. */
async function timeProgram(program: string, args: string[], cwd: string): Promise<Measurement> {
  const start = performance.now();
  const child = spawn(program, args, { cwd, stdio: "ignore" });
  let peakBytes = Number.NaN;
  const timer = setInterval(() => {
    try {
      peakBytes =
        1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))?.[1]) ||
        peakBytes;
    } catch {
      // It has just ended, or this is not Linux.
    }
  }, 20);
  const [status] = await once(child, "close").finally(() => clearInterval(timer));
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with status ${status}.`);
  return { seconds: (performance.now() - start) / 1000, peakBytes };
}

/** The tiles must hold the source's subhaloes, and Rockstar about as many large ones. */
async function checkResults(source: string, folder: string, hasRockstar: boolean): Promise<number> {
  const ours = await openSoap(join(folder, "snap_halo_properties.hdf5"));
  const large = ours.column("BoundSubhalo/MaximumCircularVelocity").ge(quantity(FAST, "km/s")).count();
  ours.close();
  const expected = (await findSubhaloes(await openSnapshot(source))).length * TILES ** 3;
  if (Math.abs(ours.length / expected - 1) > 0.01)
    throw new Error(`Found ${ours.length} subhaloes, but the tiles hold ${expected}.`);
  if (!hasRockstar) return ours.length;
  const lines = readFileSync(join(folder, "halos_0.0.ascii"), "utf8").split("\n");
  const theirs = lines.filter(
    (line) => !line.startsWith("#") && Number(line.split(" ")[VMAX_COLUMN]) >= FAST,
  ).length;
  if (Math.abs(theirs / large - 1) > 0.2)
    throw new Error(`Rockstar has ${theirs} large haloes, and halotree ${large}.`);
  return ours.length;
}

async function command(root: string, { runs, threads }: BenchSettings): Promise<Section> {
  const source = join(root, "gadget48", "snapshot_007.hdf5");
  const box = await tiledBox(source, TILES);
  const rockstar = process.env.HALOTREE_ROCKSTAR;
  if (!rockstar) console.error("Rockstar is left out: HALOTREE_ROCKSTAR does not name its program.");
  const ours = [
    process.execPath,
    packagePath("dist", "cli", "main.js"),
    "subhaloes",
    box.hdf5,
    "-t",
    String(threads),
  ];
  const contenders = Object.entries({
    "halotree, with the snapshot and its membership": ours,
    "halotree, the catalogue only": [...ours, "--no-snapshot"],
    ...(rockstar && { "Rockstar, on one core": [rockstar, "-c", box.rockstarConfig, box.binary] }),
  });
  mkdirSync(cachePath(), { recursive: true });
  const folder = mkdtempSync(cachePath("subhaloes-command-"));
  try {
    const idle = await timeProgram(process.execPath, ["-e", "setTimeout(() => {}, 200)"], folder);
    const medians = await alternate(
      contenders.map(
        ([, [program, ...args]]) =>
          () =>
            timeProgram(program, args, folder),
      ),
      runs,
    );
    const found = await checkResults(source, folder, Boolean(rockstar));
    const [whole, , peer] = medians;
    const rows = medians.map(({ seconds, peakBytes }, i) => [
      contenders[i][0],
      formatSeconds(seconds),
      peer ? (peer.seconds / seconds).toFixed(1) : "",
      formatBytes(peakBytes),
    ]);
    const each = (whole.peakBytes - idle.peakBytes) / box.particles;
    const markdown =
      `The whole command, from start to exit, on a GADGET-4 box at z = 0 tiled ${TILES} x ${TILES} x ${TILES}: ` +
      `${box.particles.toLocaleString("en")} particles and ${found.toLocaleString("en")} subhaloes. halotree takes ` +
      `${each.toFixed(0)} bytes a particle beyond an idle Node. Rockstar runs as one process, which has no periodic ` +
      "box and one thread; `HALOTREE_ROCKSTAR` names its program.\n\n" +
      table(["Finder", "Time", "Times as fast as Rockstar", "Peak memory"], rows);
    const targets =
      (peer ? verdict("Against Rockstar", peer.seconds / whole.seconds, { least: 3 }) : "") +
      verdict("Bytes a particle", each, { most: 120 });
    return { id: "subhaloes-command", title: "`halotree subhaloes`", markdown, targets };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A Plummer sphere with a tenth of its particles in satellites on circular orbits. */
function haloWithSatellites(count: number) {
  const [mass, scale, random] = [1e4, 300, seeded(1)];
  const satellites = Array.from({ length: SATELLITES }, (_, i) => {
    const radius = scale * (0.5 + 4 * random());
    const centre = direction(random, radius);
    const speed = radius * Math.sqrt((G * mass) / Math.hypot(radius, scale) ** 3);
    const velocity = [-centre[1], centre[0], 0].map((x) => (x * speed) / Math.hypot(centre[0], centre[1]));
    return plummerSphere({
      count: count / 10 / SATELLITES,
      mass: mass / 9 / SATELLITES,
      scale: 5,
      seed: i + 2,
      centre,
      velocity,
    });
  });
  return modelSnapshot({
    darkMatter: joined(plummerSphere({ count: 0.9 * count, mass, scale, seed: 0 }), ...satellites),
  });
}

async function growth({ runs, threads, full }: BenchSettings): Promise<Section> {
  const cases = [
    [1e6, 1],
    [1e6, threads],
    [1e7, threads],
  ];
  const results = [];
  for (const [count, allowed] of cases) {
    const snapshot = haloWithSatellites(count);
    const shares: number[] = [];
    const search = async (): Promise<Measurement> => {
      const before = performance.eventLoopUtilization();
      const { result, ...measured } = await measure(() => findSubhaloes(snapshot, { threads: allowed }));
      shares.push(performance.eventLoopUtilization(before).utilization);
      if (Math.abs(result.length / (SATELLITES + 1) - 1) > 0.05)
        throw new Error(`Found ${result.length} subhaloes.`);
      return measured;
    };
    const [measured] = await alternate([search], runs, full ? Infinity : 45);
    results.push({ count, allowed, ...measured, share: median(shares) });
  }
  const rows = results.map(({ count, allowed, seconds, peakBytes, share }) => [
    formatCount(count),
    String(allowed),
    formatSeconds(seconds),
    formatBytes(peakBytes),
    `${(100 * share).toFixed(1)}%`,
  ]);
  const markdown =
    `\`findSubhaloes\` on one Plummer sphere with ${SATELLITES} satellites, held in memory in float64.\n\n` +
    table(["Particles", "Threads", "Time", "Peak memory", "Share spent in JavaScript"], rows);
  const targets = verdict("Ten times the particles", results[2].seconds / results[1].seconds, { most: 14 });
  return { id: "subhaloes-growth", title: "One large halo", markdown, targets };
}

async function run(settings: BenchSettings): Promise<Section[]> {
  const { only = "" } = settings;
  const root = process.env.HALOTREE_REFERENCE_DATA;
  if (!root) console.error("The command is left out: HALOTREE_REFERENCE_DATA is unset.");
  const sections = root && "command".includes(only) ? [await command(root, settings)] : [];
  return "growth".includes(only) ? [...sections, await growth(settings)] : sections;
}

export const suite: Suite = {
  summary: "halotree subhaloes against Rockstar (command; needs dist/), and on one halo of 1e7 (growth)",
  run,
};
