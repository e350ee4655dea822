// docs/merger-trees.md describes the file.
import { numberTypeOf } from "../arrays/number-types";
import { type Hdf5Writer, writeHdf5 } from "../hdf5";
import { unitAttributes } from "../snapshot/swift/unit-attributes";
import { type ActivityControls, trackActivity } from "../support/activity";
import { checkPath, checkText, expected } from "../support/options";
import { prepareOutputs } from "../support/output-files";
import { Progress } from "../support/progress";
import type { TreeColumns } from "./columns";
import type { ProgenitorLists, TreeLinks } from "./tree-links";

export const TREE_FORMAT = { type: "MergerTree", version: 1 };

export async function writeTreeFile(
  path: string,
  links: TreeLinks,
  { first, next }: ProgenitorLists,
  columns: TreeColumns,
  options: ActivityControls & { columns?: readonly string[] } = {},
): Promise<void> {
  const names = options.columns ?? columns.names();
  if (!Array.isArray(names)) throw expected("write: columns", "a list of names", names);
  for (const name of names) checkText("write: columns", name);
  prepareOutputs([checkPath("write", path)], columns.paths);
  await trackActivity("Writing merger trees", options, (controls) =>
    writeHdf5(path, async (out) => {
      const progress = new Progress(controls);
      const { starts, scaleFactors, masses } = links;
      out.group("Header", {
        OutputType: TREE_FORMAT.type,
        FormatVersion: BigInt(TREE_FORMAT.version),
        Cosmological: BigInt(links.cosmological),
      });
      const datasets = {
        "Outputs/FirstNode": Int32Array.from(starts),
        "Outputs/ScaleFactor": Float64Array.from(scaleFactors),
        "Outputs/TimeGyr": Float64Array.from(links.times),
        "Nodes/Descendant": links.descendants,
        "Nodes/MainProgenitor": first,
        "Nodes/NextProgenitor": next,
        "Nodes/Strength": links.strengths,
        "Nodes/MemberCount": links.memberCounts,
        ...(masses && { "Nodes/MassMsun": masses }),
      };
      for (const [name, values] of Object.entries(datasets)) out.dataset(name, values, { compress: true });
      for (const [i, name] of [...new Set<string>(names)].entries()) {
        writeColumn(out, name, columns, starts);
        await progress.report((i + 1) / names.length);
      }
    }),
  );
}

function writeColumn(out: Hdf5Writer, name: string, columns: TreeColumns, starts: readonly number[]): void {
  const outputs = [...starts.keys()].filter((output) => starts[output + 1] > starts[output]);
  if (outputs.length === 0) return;
  const like = columns.read(name, outputs[0]);
  const { unit, scaleExponent, convertibleToComoving, h } = like;
  const writer = out.createDataset(`Columns/${name}`, {
    type: numberTypeOf(like.values),
    shape: [starts[starts.length - 1], ...like.shape.slice(1)],
    compress: true,
    attributes: {
      ...unitAttributes(
        { unit, scaleExponent, convertibleToComoving, comoving: false, scaleFactor: 1 },
        name,
      ),
      ...(h !== undefined && { h }),
    },
  });
  for (const output of outputs) {
    const column = output === outputs[0] ? like : columns.read(name, output);
    writer.write(starts[output], (column.unit.factorTo(unit) === 1 ? column : column.to(unit)).values);
  }
}
