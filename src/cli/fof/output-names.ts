import { basename, isAbsolute, join } from "node:path";
import { locateOutput, outputName } from "../../snapshot/locate";
import type { OutputSelection } from "../../swift-parameters/output-selection";
import type { ParameterFile } from "../../swift-parameters/parameter-file";

export interface OutputRequest {
  /** A parameter file or a snapshot. */
  path: string;
  outputFolder?: string;
  snapshot: boolean;
  csv: boolean;
}

export type OutputKind =
  "catalogue" | "snapshot" | "csv" | "seeds" | "seedsCsv" | "usedParameters" | "unusedParameters";

export type OutputPaths = Partial<Record<OutputKind, string>>;

export function inOutputFolder({ outputFolder }: Pick<OutputRequest, "outputFolder">, path: string): string {
  return outputFolder === undefined || isAbsolute(path) ? path : join(outputFolder, path);
}

export function nameOutputs(
  request: OutputRequest,
  parameters: ParameterFile,
  selection: OutputSelection,
  { isSnapshot, seeds }: { isSnapshot: boolean; seeds: boolean },
): OutputPaths {
  // Without parameters, names come from the input's, so as not to replace the catalogues that SWIFT left beside it.
  const stem = outputName(basename(isSnapshot ? locateOutput(request.path, "snapshot") : request.path));
  const groupsBase = parameters.text("FOF:basename") ?? (isSnapshot ? undefined : "fof_output");
  const snapshotBase =
    selection.basename ?? parameters.text("Snapshots:basename") ?? (isSnapshot ? undefined : "snap_fof");
  const catalogue = groupsBase ? `${groupsBase}_0000` : `${stem}_groups`;
  const seedsName = groupsBase ? `${groupsBase}_seeds_0000` : `${stem}_seeds`;
  const snapshot = join(
    selection.subdir ?? parameters.text("Snapshots:subdir") ?? "",
    snapshotBase ? `${snapshotBase}_0000` : `${stem}_fof`,
  );
  const recordsParameters = !isSnapshot && !/^fof_(un)?used_parameters\.yml$/.test(basename(request.path));
  const wanted: Record<OutputKind, string | false> = {
    catalogue: `${catalogue}.hdf5`,
    csv: request.csv && `${catalogue}.csv`,
    snapshot: request.snapshot && `${snapshot}.hdf5`,
    seeds: seeds && `${seedsName}.hdf5`,
    seedsCsv: seeds && request.csv && `${seedsName}.csv`,
    usedParameters: recordsParameters && "fof_used_parameters.yml",
    unusedParameters: recordsParameters && "fof_unused_parameters.yml",
  };
  return Object.fromEntries(
    Object.entries(wanted).flatMap(([type, path]) => (path ? [[type, inOutputFolder(request, path)]] : [])),
  );
}
