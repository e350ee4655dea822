import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { onTestFinished, vi } from "vitest";
import { toFloat64 } from "../../src/arrays/number-types";
import { addFofCommand } from "../../src/cli/fof/command";
import { openHdf5 } from "../../src/hdf5";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { scratchFolder } from "../fixtures/paths";

export const ALL_TYPES = ["--cosmology", "--hydro", "--stars", "--black-holes"];

/** Parameters for the sample, with the FOF section from line 18 on. */
export const PARAMETERS = `InternalUnitSystem:
  UnitMass_in_cgs: 1.98841e43
  UnitLength_in_cgs: 3.08567758e24
  UnitVelocity_in_cgs: 1e5
  UnitCurrent_in_cgs: 1
  UnitTemp_in_cgs: 1
Cosmology:
  h: 0.6777
  a_begin: 0.8
  Omega_cdm: 0.2587481
  Omega_lambda: 0.693
  Omega_b: 0.0482519
InitialConditions:
  file_name: ${sampleData.snapshot}
  periodic: 1
Snapshots:
  basename: snap_fof
FOF:
  basename: fof_output
  min_group_size: 32
  linking_length_ratio: 0.2
  absolute_linking_length: -1
  linking_types: [0, 1, 0, 0, 0, 0, 0]
  attaching_types: [1, 0, 0, 0, 1, 1, 0]
  seed_black_holes_enabled: 0
  black_hole_seed_halo_mass_Msun: 10000000000
`;

export function parameterFile(text: string | Uint8Array = PARAMETERS, folder = scratchFolder()): string {
  const path = join(folder, "params.yml");
  writeFileSync(path, text);
  return path;
}

export const set = (...settings: string[]): string[] => settings.flatMap((setting) => ["-P", setting]);

/** Runs `halotree fof` in this process. Unless the arguments name a folder, it writes to a new one. */
export async function fof(
  ...args: string[]
): Promise<{ at(name: string): string; printed: string; warned: string }> {
  const folder = scratchFolder();
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, "write").mockReturnValue(true),
  );
  try {
    const program = new Command().exitOverride();
    addFofCommand(program);
    await program.parseAsync(["fof", "-o", folder, ...args], { from: "user" });
    const [printed, warned] = spies.map((spy) => spy.mock.calls.map(([text]) => text).join(""));
    return { at: (name) => join(folder, name), printed, warned };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** A snapshot that closes when the test ends. */
export async function opened(path: string): Promise<Snapshot> {
  const snapshot = await openSnapshot(path);
  onTestFinished(() => snapshot.close());
  return snapshot;
}

export async function readColumn(path: string, name: string): Promise<number[]> {
  const file = await openHdf5(path);
  const values = file.has(name) ? Array.from(toFloat64(file.dataset(name).read())) : [];
  file.close();
  return values;
}

export const numbers = ({ values }: { values: Iterable<number | bigint> }): number[] =>
  Array.from(values, Number);

/** Maps each of our group IDs to theirs, and throws unless the two labellings are one partition. */
export function matchPartitions(ours: readonly number[], theirs: readonly number[]): Map<number, number> {
  const [forward, backward] = [new Map<number, number>(), new Map<number, number>()];
  if (ours.length !== theirs.length) throw new Error(`${ours.length} particles against ${theirs.length}`);
  for (const [i, id] of ours.entries()) {
    if ((forward.get(id) ?? theirs[i]) !== theirs[i] || (backward.get(theirs[i]) ?? id) !== id) {
      throw new Error(`Particle ${i} is in group ${id}, but should be in ${theirs[i]}.`);
    }
    forward.set(id, theirs[i]);
    backward.set(theirs[i], id);
  }
  return forward;
}

export function largestRelativeError(found: readonly number[], wanted: readonly number[]): number {
  if (found.length !== wanted.length) return Infinity;
  return found.reduce((most, x, i) => Math.max(most, x === wanted[i] ? 0 : Math.abs(x / wanted[i] - 1)), 0);
}
