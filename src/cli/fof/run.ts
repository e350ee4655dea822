import type { CoreOptions } from "../../halo-finder/communicator";
import type { FofResult } from "../../halo-finder/find-groups";
import { singleProcess } from "../../halo-finder/grouping";
import { mpiCommunicator } from "../../halo-finder/mpi-communicator";
import { checkTypes } from "../../halo-finder/options";
import { typeFlags } from "../../halo-finder/settings";
import { PARTICLE_TYPES } from "../../snapshot/particle-types";
import { LENGTH, MASS, toScalar } from "../../snapshot/quantities";
import { SWIFT_TYPE_NAMES } from "../../snapshot/swift/type-names";
import { checkRun } from "../../spatial/checks";
import { Progress } from "../../support/progress";
import { type SnapshotFlags, snapshotOptions } from "../snapshot-flags";
import { runInTerminal, say, warn } from "../terminal";
import { type FofRequest, planJob } from "./job";
import { type FofOutcome, runFofJob } from "./run-job";
import { seedSeries } from "./series";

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

function describe({ input, settings, linkingLength, sizes, masses }: FofResult): string[] {
  const census = (types: typeof settings.linkingTypes): string =>
    types
      .filter((type) => input.count(type) > 0)
      .map((type) => `${input.count(type)} ${type}`)
      .join(", ") || "nothing";
  const length = toScalar(linkingLength, LENGTH, input);
  const heaviest = masses.reduce((best, mass, row) => (mass > masses[best] ? row : best), 0);
  const mass = (): string => `${toScalar(masses[heaviest], MASS, input).to("Msun")}`;
  return [
    `Linked ${census(settings.linkingTypes)} at ${length}; attached ${census(settings.attachingTypes)}.`,
    `Found ${counted(sizes.length, "group")}${sizes.length > 0 ? `; the heaviest has ${sizes[heaviest]} particles and ${mass()}` : ""}.`,
  ];
}

function report({ result, seeds, searchSeconds }: FofOutcome, options: FofOptions): void {
  for (const line of describe(result)) say(line);
  if (seeds) say(`Seeded ${counted(seeds.groups.length, "black hole")}.`);
  if (!options.verbose) return;
  say(`Settings: ${JSON.stringify(result.settings)}`);
  const peak = process.resourceUsage().maxRSS / 1024;
  say(
    `The search took ${searchSeconds.toFixed(2)} s of ${process.uptime().toFixed(2)} s. Peak memory: ${peak.toFixed(0)} MiB.`,
  );
}

export async function runFofCommand(path: string, options: FofOptions): Promise<void> {
  const request = requestFrom(path, options);
  const run = { backend: options.backend, threads: options.threads };
  checkRun("fof", run);
  const communicator = (await mpiCommunicator(run)) ?? singleProcess(run);
  const speaks = communicator.isRoot && !options.quiet;
  const warnOnce = communicator.isRoot ? warn : (): void => {};

  await runInTerminal("Finding haloes", async ({ signal, onProgress }) => {
    const progress = new Progress({ signal, onProgress: speaks ? onProgress : undefined });
    if (options.series) {
      if (!communicator.isRoot) return;
      for await (const { path, step } of seedSeries(request, options.series, run, warnOnce, progress)) {
        const found =
          step && `${counted(step.haloes.length, "group")}, ${counted(step.seeds.length, "seed")}`;
        if (speaks)
          say(`${path}: ${step ? `${found}. Wrote ${step.files.join(", ")}` : "no seeding is due."}`);
      }
      return;
    }
    const job = await planJob(request, warnOnce);
    try {
      const outcome = await runFofJob(job, communicator, progress);
      if (!outcome || !speaks) return;
      report(outcome, options);
      say(`Wrote ${Object.values(job.outputs).join(", ")}`);
    } finally {
      job.close();
    }
  });
}
