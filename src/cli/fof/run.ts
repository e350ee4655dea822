import type { CoreOptions } from "../../halo-finder/communicator";
import type { FofResult } from "../../halo-finder/find-groups";
import { singleProcess } from "../../halo-finder/grouping";
import { checkTypes } from "../../halo-finder/options";
import { typeFlags } from "../../halo-finder/settings";
import { joinPeers } from "../../ranks/peers";
import { PARTICLE_TYPES } from "../../snapshot/particle-types";
import { LENGTH, MASS, toScalar } from "../../snapshot/quantities";
import { SWIFT_TYPE_NAMES } from "../../snapshot/swift/type-names";
import { pieceName } from "../../snapshot/writer/rank-outputs";
import { checkRun } from "../../spatial/checks";
import { Progress } from "../../support/progress";
import { type SnapshotFlags, snapshotOptions } from "../snapshot-flags";
import { warnOfStrayPieces } from "../stray-pieces";
import { runInTerminal, say, warn } from "../terminal";
import { type FofRequest, planJob } from "./job";
import { type FofOutcome, runFofJob } from "./run-job";

export interface FofOptions extends CoreOptions, SnapshotFlags {
  cosmology?: boolean;
  hydro?: boolean;
  stars?: boolean;
  blackHoles?: boolean;
  sinks?: boolean;
  param?: string[];
  verbose?: number;
  linkingLengthRatio?: string;
  linkingLength?: string;
  minGroupSize?: string;
  countAttached?: boolean;
  link?: string[];
  attach?: string[];
  seedMass?: string;
  applySeeds?: boolean;
  series?: string[];
  outputDir?: string;
  csv?: boolean;
  distributed?: boolean;
  snapshot: boolean;
  fields?: string[];
  quiet?: boolean;
}

/** Takes the library's names or SWIFT's, in any case and with or without hyphens. */
function typesAsFlags(flag: string, names: string[]): string {
  const spelt = (name: string): string => {
    const isMeant = (known: string): boolean =>
      known.toLowerCase() === name.toLowerCase().replace(/[-_]/g, "");
    return PARTICLE_TYPES.find((type, i) => isMeant(type) || isMeant(SWIFT_TYPE_NAMES[i])) ?? name;
  };
  return typeFlags(checkTypes(flag, names.filter((name) => name !== "none").map(spelt)));
}

/** Our own flags are shorthands for parameters, so one set of checks serves both. */
function overridesFrom(options: FofOptions): FofRequest["overrides"] {
  const shorthands: [flag: string, key: string, value: string | false | undefined][] = [
    ["--linking-length-ratio", "linking_length_ratio", options.linkingLengthRatio],
    ["--linking-length-ratio", "absolute_linking_length", options.linkingLengthRatio && "-1"],
    ["--linking-length", "absolute_linking_length", options.linkingLength],
    ["--min-group-size", "min_group_size", options.minGroupSize],
    ["--count-attached", "count_attached", options.countAttached && "1"],
    ["--link", "linking_types", options.link && typesAsFlags("--link", options.link)],
    ["--attach", "attaching_types", options.attach && typesAsFlags("--attach", options.attach)],
    ["--seed-mass", "black_hole_seed_halo_mass_Msun", options.seedMass],
    ["--seed-mass", "seed_black_holes_enabled", options.seedMass && "1"],
  ];
  return [
    ...(options.param ?? []).map((setting) => [setting, `-P ${setting}`] as const),
    ...shorthands.flatMap(([flag, key, value]) =>
      typeof value === "string" ? [[`FOF:${key}:${value}`, flag] as const] : [],
    ),
    ...(options.distributed === undefined
      ? []
      : [[`Snapshots:distributed:${Number(options.distributed)}`, "--distributed"] as const]),
  ];
}

function requestFrom(path: string, options: FofOptions): FofRequest {
  const read = {
    gas: options.hydro,
    stars: options.stars,
    blackHoles: options.blackHoles,
    sinks: options.sinks,
  };
  return {
    path,
    opening: snapshotOptions(options),
    cosmology: options.cosmology ?? false,
    baryons: (["gas", "stars", "blackHoles", "sinks"] as const).filter((type) => read[type]),
    overrides: overridesFrom(options),
    outputFolder: options.outputDir,
    snapshot: options.snapshot,
    fields: options.fields,
    csv: options.csv ?? false,
    mustSeed: options.seedMass !== undefined,
    applySeeds: options.applySeeds ?? false,
  };
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** What is reported of the groups that one process holds. */
interface Summary {
  heaviest?: { size: number; mass: number };
  seedCount: number;
  peakMebibytes: number;
}

function summarise({ result: { sizes, masses }, seeds }: FofOutcome): Summary {
  const row = masses.reduce((best, mass, row) => (mass > masses[best] ? row : best), 0);
  return {
    heaviest: sizes.length > 0 ? { size: sizes[row], mass: masses[row] } : undefined,
    seedCount: seeds?.groups.length ?? 0,
    peakMebibytes: process.resourceUsage().maxRSS / 1024,
  };
}

function describe({ input, settings, linkingLength, groupCount }: FofResult, all: Summary[]): string[] {
  const census = (types: typeof settings.linkingTypes): string =>
    types
      .filter((type) => input.count(type) > 0)
      .map((type) => `${input.count(type)} ${type}`)
      .join(", ") || "nothing";
  const length = toScalar(linkingLength, LENGTH, input);
  const [heaviest] = all.flatMap((each) => each.heaviest ?? []).sort((a, b) => b.mass - a.mass);
  const mass = heaviest && toScalar(heaviest.mass, MASS, input).to("Msun");
  return [
    `Linked ${census(settings.linkingTypes)} at ${length}; attached ${census(settings.attachingTypes)}.`,
    `Found ${counted(groupCount, "group")}${heaviest ? `; the heaviest has ${heaviest.size} particles and ${mass}` : ""}.`,
  ];
}

function report({ result, seeds, searchSeconds }: FofOutcome, all: Summary[], options: FofOptions): void {
  for (const line of describe(result, all)) say(line);
  const seedCount = all.reduce((sum, each) => sum + each.seedCount, 0);
  if (seeds) say(`Seeded ${counted(seedCount, "black hole")}.`);
  if (!options.verbose) return;
  say(`Settings: ${JSON.stringify(result.settings)}`);
  const peak = all.map(({ peakMebibytes }) => peakMebibytes).sort((a, b) => a - b);
  const range = all.length > 1 ? [peak[0], peak[all.length - 1]] : peak;
  say(
    `The search took ${searchSeconds.toFixed(2)} s of ${process.uptime().toFixed(2)} s. Peak memory: ${range.map(Math.round).join(" to ")} MiB${all.length > 1 ? " a rank" : ""}.`,
  );
}

export async function runFofCommand(path: string, options: FofOptions): Promise<void> {
  const request = requestFrom(path, options);
  const run = { backend: options.backend, threads: options.threads };
  checkRun("fof", run);
  const peers = await joinPeers();
  const communicator = peers
    ? (await import("../../halo-finder/mpi-communicator.js")).mpiCommunicator(peers, run)
    : singleProcess(run);
  const isRoot = peers?.isRoot ?? true;
  const speaks = isRoot && !options.quiet;
  const warnOnce = isRoot ? warn : (): void => {};

  await runInTerminal("Finding haloes", async ({ signal, onProgress }) => {
    const progress = new Progress({ signal, onProgress: speaks ? onProgress : undefined });
    if (options.series) {
      if (!isRoot) return;
      const { seedSeries } = await import("./series.js");
      for await (const { path, step } of seedSeries(request, options.series, run, warnOnce, progress)) {
        const found =
          step && `${counted(step.haloes.length, "group")}, ${counted(step.seeds.length, "seed")}`;
        if (speaks)
          say(`${path}: ${step ? `${found}. Wrote ${step.files.join(", ")}` : "no seeding is due."}`);
      }
      return;
    }
    const job = await planJob(request, warnOnce, peers);
    try {
      const outcome = await runFofJob(job, communicator, progress);
      const summary = summarise(outcome);
      const all = (await peers?.allGather(summary)) ?? [summary];
      const spread = [job.outputs.catalogue, job.outputs.snapshot].flatMap((path) => path ?? []);
      for (const path of isRoot ? spread : [])
        warnOfStrayPieces(path, job.distributed ? all.length : 0, job.input.paths());
      if (!speaks) return;
      report(outcome, all, options);
      say(`Wrote ${Object.values(job.outputs).join(", ")}`);
      if (job.distributed)
        say(`Keep their pieces beside them: ${spread.map((path) => pieceName(path, "*")).join(", ")}`);
    } finally {
      job.close();
    }
  });
}
