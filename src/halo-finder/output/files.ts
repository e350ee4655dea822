import { toFloat64 } from "../../arrays/number-types";
import { writeHdf5 } from "../../hdf5";
import { mappedField } from "../../snapshot/field";
import { LENGTH } from "../../snapshot/quantities";
import type { SnapshotReader } from "../../snapshot/reader";
import { withAttributes, withField, withOnly } from "../../snapshot/transforms";
import { internalUnits, writeHeader } from "../../snapshot/writer/header";
import { writeField } from "../../snapshot/writer/particles";
import type { Progress } from "../../support/progress";
import type { FofResult } from "../find-groups";
import { groupColumns, memberIds } from "../group-columns";
import { settingsAsParameters } from "../settings";
import { writeCsv } from "./csv";

const CATALOGUE_GROUPS = [
  "Code",
  "Cosmology",
  "InternalCodeUnits",
  "PhysicalConstants",
  "Policy",
  "Parameters",
  "ICs_parameters",
];

/** The input with `FOFGroupIDs` added or replaced, and a record of how they were found. */
export function withGroupIds(result: FofResult): SnapshotReader {
  const { input, settings, linkingLength } = result;
  const parameters = settingsAsParameters(
    settings,
    internalUnits(input).factorTo(input.units, LENGTH.dimensions),
  );
  const code = { "FOF finder": "halotree", "FOF linking length": linkingLength };
  const recorded = withAttributes(withAttributes(input, "Parameters", parameters), "Code", code);
  return withField(recorded, "FOFGroupIDs", (type) => memberIds(result, type));
}

/** Writes the groups in the layout of SWIFT's `fof_output_0000.hdf5`. */
export function writeCatalogue(
  path: string,
  result: FofResult,
  compress: number | undefined,
  progress: Progress,
): Promise<void> {
  const columns = groupColumns(result);
  columns.Radii = mappedField(columns.Radii, "float32", (radii) => Float32Array.from(toFloat64(radii)));
  const copiedGroups = result.input.copiedGroups?.filter((group) => CATALOGUE_GROUPS.includes(group));
  const context = { ...withOnly(withGroupIds(result), []), copiedGroups, softening: undefined };
  const count = BigInt(result.sizes.length);
  return writeHdf5(path, async (out) => {
    writeHeader(out, context, { OutputType: "FOF", NumGroups_ThisFile: count, NumGroups_Total: count });
    const named = Object.entries(columns);
    for (const [i, [name, field]] of named.entries()) {
      const stage = progress.stage(i / named.length, (i + 1) / named.length);
      await writeField(out, `Groups/${name}`, field, { context, compress }, stage);
    }
  });
}

export function writeCatalogueCsv(path: string, result: FofResult): Promise<void> {
  const { GroupIDs, Sizes, Masses, Centres, Radii } = groupColumns(result);
  const columns = {
    group_id: GroupIDs,
    size: Sizes,
    mass_Msun: Masses,
    "centre_*_cMpc": Centres,
    radius_cMpc: Radii,
  };
  return writeCsv(path, columns, result.sizes.length, result.input.units);
}
