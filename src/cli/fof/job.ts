// From the arguments of `halotree fof` to a checked plan, before any particle is read.

import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { checkHasSeparation } from "../../halo-finder/linking-length";
import type { FofSettings } from "../../halo-finder/settings";
import { isHdf5 } from "../../hdf5";
import type { Peers } from "../../ranks/peers";
import { seedingObstacle } from "../../seeding/choose-seeds";
import { readSeedMass, SEED_MASS } from "../../seeding/from-parameters";
import { locateOutput } from "../../snapshot/locate";
import { isNonHdf5Snapshot, openReader, type SnapshotOptions } from "../../snapshot/open-snapshot";
import { BARYONS, PARTICLE_TYPES, type ParticleType } from "../../snapshot/particle-types";
import type { SnapshotReader } from "../../snapshot/reader";
import { withOnly, withStandardNames } from "../../snapshot/transforms";
import { fitsOneFile, pieceName } from "../../snapshot/writer/rank-outputs";
import { prepareOutputs } from "../../support/output-files";
import {
  EVERY_FIELD,
  narrowed,
  type OutputSelection,
  readOutputSelection,
} from "../../swift-parameters/output-selection";
import { ParameterFile } from "../../swift-parameters/parameter-file";
import { prepareInput } from "../../swift-parameters/prepare-input";
import {
  checkSections,
  readFofSettings,
  readInternalUnits,
  type Warn,
} from "../../swift-parameters/sections";
import { nameOutputs, type OutputPaths, type OutputRequest } from "./output-names";

export interface FofRequest extends OutputRequest {
  /** What the flags say of the input that it does not say itself. */
  opening?: SnapshotOptions;
  cosmology: boolean;
  /** The baryons that flags ask for. */
  baryons: readonly ParticleType[];
  /** Each "Section:key:value", with the argument that it came from. */
  overrides: readonly (readonly [setting: string, argument: string])[];
  /** The only fields of the output snapshot, beside `FOFGroupIDs`. */
  fields?: readonly string[];
  /** Whether it is an error, and not a warning, if seeding is impossible. */
  mustSeed: boolean;
  applySeeds: boolean;
}

export interface FofJob {
  input: SnapshotReader;
  settings: FofSettings;
  parameters: ParameterFile;
  /** In the simulation's units. Absent if there is to be no seeding. */
  seedHaloMass?: number;
  applySeeds: boolean;
  outputs: OutputPaths;
  selection: OutputSelection;
  compression: number;
  /** Whether each rank writes a piece of the snapshot and of the catalogue. */
  distributed: boolean;
  warn: Warn;
  close(): void;
}

const FLAGS: Partial<Record<ParticleType, string>> = {
  gas: "--hydro",
  stars: "--stars",
  blackHoles: "--black-holes",
  sinks: "--sinks",
};

/** Opens a file to be streamed through, so with no cache. */
export async function openInput(
  path: string,
  { opening = {} }: FofRequest,
  parameters?: ParameterFile,
): Promise<SnapshotReader> {
  // Parameters that give the units also say what the stored numbers are, and which of Gadget's factors to remove.
  const internal = parameters && readInternalUnits(parameters);
  const units = internal && {
    length: `${internal.length.cgs}*cm`,
    mass: `${internal.mass.cgs}*g`,
    velocity: `${internal.velocity.cgs}*cm/s`,
  };
  const hasFlags = Object.values(opening).some((value) => value !== undefined);
  const asStored = internal !== undefined && !hasFlags && !isNonHdf5Snapshot(path);
  const options = { ...opening, asStored, units: asStored ? undefined : (opening.units ?? units) };
  return withStandardNames(await openReader(path, { ...options, cacheBytes: 0 }));
}

function namesSnapshot(path: string): boolean {
  const file = locateOutput(path, "snapshot");
  return isHdf5(file) || isNonHdf5Snapshot(file);
}

/** The parameters of a request: its file's, or none if it names a snapshot, and then its overrides. */
export function readParameters(
  request: FofRequest,
  warn: Warn,
): { parameters: ParameterFile; isSnapshot: boolean } {
  const isSnapshot = namesSnapshot(request.path);
  const parameters = isSnapshot ? new ParameterFile(request.path, "") : ParameterFile.read(request.path);
  for (const [setting, argument] of request.overrides) parameters.override(setting, argument);
  checkSections(parameters, warn);
  if (!isSnapshot && parameters.keys("FOF").length === 0) {
    throw new Error(
      `${request.path} has no FOF section. Give a SWIFT parameter file with one, or a snapshot.`,
    );
  }
  return { parameters, isSnapshot };
}

export async function planJob(request: FofRequest, warn: Warn, peers?: Peers): Promise<FofJob> {
  const { parameters, isSnapshot } = readParameters(request, warn);
  const stored = await openInput(
    isSnapshot ? request.path : findFile(parameters, "InitialConditions:file_name"),
    request,
    parameters,
  );
  try {
    const prepared = prepareInput(stored, parameters, request.cosmology || isSnapshot, warn);
    const settings = readFofSettings(parameters, prepared.lengthUnit, !isSnapshot);
    if (settings.absoluteLinkingLength === undefined && !request.cosmology && !isSnapshot) {
      parameters.fail(
        "FOF:linking_length_ratio",
        "needs --cosmology. Add that flag, or set FOF:absolute_linking_length.",
      );
    }
    const readsAll = isSnapshot && request.baryons.length === 0;
    const input = readsAll ? prepared.input : withOnly(prepared.input, typesRead(request));
    if (!readsAll && ignoresBaryons(input, prepared.input, settings, warn)) settings.ignoresBaryons = true;
    if (!readsAll) settings.unreadTypes = BARYONS.filter((type) => !request.baryons.includes(type));
    if (settings.absoluteLinkingLength === undefined) checkHasSeparation(input);
    checkSomethingLinks(input, prepared.input, settings, warn);
    const seedHaloMass = planSeeding({ input, settings, parameters }, prepared.input, request, warn);

    const selectionPath = parameters.flag("Snapshots:select_output_on")
      ? findFile(parameters, "Snapshots:select_output")
      : undefined;
    const selection = narrowed(
      selectionPath ? readOutputSelection(selectionPath) : EVERY_FIELD,
      request.fields,
      input,
    );
    const outputs = nameOutputs(request, parameters, selection, {
      isSnapshot,
      seeds: seedHaloMass !== undefined,
    });
    const wantsPieces = parameters.flag("Snapshots:distributed");
    const distributed = peers !== undefined && (wantsPieces ?? !fitsOneFile(input));
    const pieces = [outputs.catalogue, outputs.snapshot].flatMap((path) =>
      path && distributed ? pieceName(path, peers.rank) : [],
    );
    prepareOutputs(
      [...Object.values(outputs), ...pieces],
      [request.path, ...input.paths(), ...(selectionPath ? [selectionPath] : [])],
    );
    if (parameters.flag("Snapshots:run_on_dump"))
      warn(`${parameters.locate("Snapshots:run_on_dump")} is ignored: no command is run.`);
    if (parameters.numbers("Snapshots:subsample")?.includes(1))
      warn(`${parameters.locate("Snapshots:subsample")} is ignored: every particle is written.`);
    const compression = parameters.integer("Snapshots:compression", 0, 9) ?? 0;
    return {
      input,
      settings,
      parameters,
      seedHaloMass,
      applySeeds: request.applySeeds,
      outputs,
      selection,
      compression,
      distributed,
      warn,
      close: stored.close,
    };
  } catch (error) {
    stored.close();
    throw error;
  }
}

/** SWIFT looks in the working folder. A file that is not there may be beside the parameter file. */
function findFile(parameters: ParameterFile, name: string): string {
  const path = parameters.text(name) ?? parameters.missing(name);
  const found = (isAbsolute(path) ? [path] : [path, join(dirname(parameters.path), path)]).find(existsSync);
  return found ?? parameters.fail(name, `is "${path}", but there is no such file.`);
}

function typesRead({ baryons }: FofRequest): ParticleType[] {
  return PARTICLE_TYPES.filter((type) => !BARYONS.includes(type) || baryons.includes(type));
}

/** SWIFT takes a run to have baryons only if it has read some gas. */
function ignoresBaryons(
  input: SnapshotReader,
  whole: SnapshotReader,
  settings: FofSettings,
  warn: Warn,
): boolean {
  if (input.count("gas") > 0 || !BARYONS.some((type) => whole.count(type) > 0)) return false;
  if (settings.absoluteLinkingLength === undefined) {
    warn(
      `${whole.name} has baryons, but no gas is read. As in SWIFT, the linking length is then that of a dark-matter-only run, which is shorter. --hydro reads the gas.`,
    );
  }
  return true;
}

function checkSomethingLinks(
  input: SnapshotReader,
  whole: SnapshotReader,
  { linkingTypes }: FofSettings,
  warn: Warn,
): void {
  if (linkingTypes.some((type) => input.count(type) > 0)) return;
  const unread = linkingTypes.find((type) => whole.count(type) > 0);
  if (unread)
    throw new Error(
      `Nothing would link: the linking types include ${unread}, which only ${FLAGS[unread]} reads.`,
    );
  warn(
    `${input.name} has no ${linkingTypes.join(" or ")} to link, so there are no groups. Name the types to link with --link.`,
  );
}

/** A simulation's own parameter file usually enables seeding, and SWIFT's `fof` runs on it without. So must we. */
function planSeeding(
  job: Pick<FofJob, "input" | "settings" | "parameters">,
  whole: SnapshotReader,
  request: FofRequest,
  warn: Warn,
): number | undefined {
  const { input, parameters } = job;
  if (!parameters.flag("FOF:seed_black_holes_enabled")) {
    if (request.applySeeds)
      throw new Error("--apply-seeds needs --seed-mass, or FOF:seed_black_holes_enabled: 1.");
    return undefined;
  }
  const mass = readSeedMass(parameters);
  const unread = (["gas", "blackHoles"] as const).find((type) => input.count(type) < whole.count(type));
  const obstacle = unread
    ? `it needs ${FLAGS[unread]}`
    : mass === undefined
      ? `${SEED_MASS} is missing`
      : seedingObstacle(job);
  if (mass !== undefined && !obstacle) return mass / input.units.sizes[0];
  if (request.mustSeed || request.applySeeds) throw new Error(`Cannot seed black holes: ${obstacle}.`);
  warn(
    `${parameters.locate("FOF:seed_black_holes_enabled")} is 1, but there will be no seeding: ${obstacle}.`,
  );
  return undefined;
}
