import { toFloat64 } from "../../arrays/number-types";
import { writeHdf5 } from "../../hdf5";
import { shareOf } from "../../ranks/peers";
import { mappedField } from "../../snapshot/field";
import type { ParticleType } from "../../snapshot/particle-types";
import { LENGTH } from "../../snapshot/quantities";
import type { SnapshotReader } from "../../snapshot/reader";
import { withAttributes, withField, withOnly, withRows } from "../../snapshot/transforms";
import { type FileContents, writeContents } from "../../snapshot/writer/contents";
import { internalUnits, writeHeader } from "../../snapshot/writer/header";
import type { Lines } from "../../support/csv";
import type { Progress } from "../../support/progress";
import type { FofResult } from "../find-groups";
import { groupColumns, memberIds } from "../group-columns";
import { settingsAsParameters } from "../settings";
import { csvLines } from "./csv";

const CATALOGUE_GROUPS = [
  "Code",
  "Cosmology",
  "InternalCodeUnits",
  "PhysicalConstants",
  "Policy",
  "Parameters",
  "ICs_parameters",
];

/** The input with `FOFGroupIDs` added or replaced, and a record of how they were found. On ranks, this one's rows. */
export function withGroupIds(
  result: FofResult,
  rowsOf = (type: ParticleType) => shareOf(result.peers, result.input.count(type)),
): SnapshotReader {
  const { settings, linkingLength, membership } = result;
  const input = withRows(result.input, rowsOf);
  const parameters = settingsAsParameters(
    settings,
    internalUnits(input).factorTo(input.units, LENGTH.dimensions),
  );
  const code = { "FOF finder": "halotree", "FOF linking length": linkingLength };
  const recorded = withAttributes(withAttributes(input, "Parameters", parameters), "Code", code);
  return withField(recorded, "FOFGroupIDs", (type) =>
    memberIds(result, membership.get(type), input.count(type)),
  );
}

/** The groups in the layout of SWIFT's `fof_output_0000.hdf5`. */
export function catalogueContents(result: FofResult): FileContents {
  const columns = groupColumns(result);
  columns.Radii = mappedField(columns.Radii, "float32", (radii) => Float32Array.from(toFloat64(radii)));
  const copiedGroups = result.input.copiedGroups?.filter((group) => CATALOGUE_GROUPS.includes(group));
  const whole = withGroupIds(result, (type) => [0, result.input.count(type)]);
  const input = { ...withOnly(whole, []), copiedGroups, softening: undefined };
  return {
    input,
    datasets: Object.entries(columns).map(([name, field]) => ({ path: `Groups/${name}`, field })),
    describe: (out, isPiece) =>
      writeHeader(out, input, {
        OutputType: "FOF",
        NumGroups_ThisFile: BigInt(isPiece ? result.sizes.length : result.groupCount),
        NumGroups_Total: BigInt(result.groupCount),
      }),
  };
}

export function writeCatalogue(
  path: string,
  result: FofResult,
  compress: number | undefined,
  progress: Progress,
): Promise<void> {
  return writeHdf5(path, (out) => writeContents(out, catalogueContents(result), compress, progress));
}

export function catalogueLines(result: FofResult): Lines {
  const { GroupIDs, Sizes, Masses, Centres, Radii } = groupColumns(result);
  const columns = {
    group_id: GroupIDs,
    size: Sizes,
    mass_Msun: Masses,
    "centre_*_cMpc": Centres,
    radius_cMpc: Radii,
  };
  return csvLines(columns, result.sizes.length, result.input.units);
}
