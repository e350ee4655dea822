import { toFloat64 } from "../../arrays/number-types";
import { type Hdf5Writer, writeHdf5 } from "../../hdf5";
import type { Progress } from "../../support/progress";
import { type Field, mappedField } from "../field";
import { datasetAttributes, type Frame } from "../field-meaning";
import type { FofResult } from "../find-groups";
import { groupColumns } from "../group-columns";
import { EVERY_FIELD, type OutputSelection } from "../parameters/output-selection";
import { PARTICLE_TYPES, type ParticleType, SWIFT_TYPE_NAMES, typeNumber } from "../particle-types";
import type { Simulation } from "../simulation";
import { writeHeader } from "./header";

const SCHEME_GROUPS = ["GravityScheme", "HydroScheme", "StarsScheme", "SubgridScheme"];

export interface Layout {
  /** The deflate level, 0 to 9. */
  compression?: number;
  selection?: OutputSelection;
}

async function writeField(
  out: Hdf5Writer,
  path: string,
  field: Field,
  { length, frame, compression }: { length: number; frame: Frame; compression?: number },
  progress: Progress,
): Promise<void> {
  const dataset = out.createDataset(path, {
    type: field.type,
    shape: [length, ...field.rowShape],
    attributes: { ...field.attributes?.(), ...datasetAttributes(field.meaning, frame) },
    compress: compression,
  });
  for (const { start, end, values } of field.blocks(0, length)) {
    dataset.write(start, values);
    await progress.report(end / length);
  }
}

/** Writes the groups in the layout of SWIFT's `fof_output_0000.hdf5`. */
export function writeCatalogue(
  path: string,
  result: FofResult,
  { compression }: Layout,
  progress: Progress,
): Promise<void> {
  const length = result.sizes.length;
  const columns = groupColumns(result);
  columns.Radii = mappedField(columns.Radii, "float32", (radii) => Float32Array.from(toFloat64(radii)));
  return writeHdf5(path, async (out) => {
    const counts = { NumGroups_ThisFile: BigInt(length), NumGroups_Total: BigInt(length) };
    writeHeader(
      out,
      result,
      PARTICLE_TYPES.map(() => 0),
      { OutputType: "FOF", ...counts },
    );
    const named = Object.entries(columns);
    for (const [i, [name, field]] of named.entries()) {
      await writeField(
        out,
        `Groups/${name}`,
        field,
        { length, frame: result.simulation, compression },
        progress.stage(i / named.length, (i + 1) / named.length),
      );
    }
  });
}

/** Writes particles in the layout of a SWIFT snapshot, in their own order, a block at a time. */
export function writeParticles(
  path: string,
  result: FofResult,
  content: Simulation,
  layout: Layout,
  progress: Progress,
): Promise<void> {
  const { selection = EVERY_FIELD, compression } = layout;
  const types = PARTICLE_TYPES.filter((kind) => content.count(kind) > 0)
    .map((kind) => ({
      kind,
      fields: [...content.fields(kind)].filter(([name]) => selection.writes(kind, name)),
    }))
    .filter(({ fields }) => fields.length > 0);
  const kinds = types.map(({ kind }) => kind);
  const work = types.reduce((sum, { kind, fields }) => sum + content.count(kind) * fields.length, 0);

  return writeHdf5(path, async (out) => {
    const counts = PARTICLE_TYPES.map((kind) => (kinds.includes(kind) ? content.count(kind) : 0));
    writeHeader(out, result, counts, { OutputType: "FullVolume" });
    if (content.file) for (const group of SCHEME_GROUPS) out.copy(content.file, group);
    copyCells(out, content, kinds);
    let done = 0;
    for (const { kind, fields } of types) {
      const [group, length] = [`PartType${typeNumber(kind)}`, content.count(kind)];
      const sizes = { NumberOfParticles: BigInt(length), TotalNumberOfParticles: BigInt(length) };
      out.group(group, { NumberOfFields: Int32Array.of(fields.length), ...sizes });
      out.softLink(`${SWIFT_TYPE_NAMES[typeNumber(kind)]}Particles`, `/${group}`);
      for (const [name, open] of fields) {
        const stage = progress.stage(done / work, (done + length) / work);
        await writeField(out, `${group}/${name}`, open(), { length, frame: content, compression }, stage);
        done += length;
      }
    }
  });
}

/** The particles keep their order, so the input's cell index holds, once its pieces are counted as one file. */
function copyCells(out: Hdf5Writer, { file, cellScale }: Simulation, kinds: readonly ParticleType[]): void {
  if (!file || !cellScale || !file.has("Cells/Centres") || !file.has("Cells/Meta-data")) return;
  const read = (path: string): Float64Array => toFloat64(file.dataset(path).read());
  const copyLengths = (path: string): void => {
    if (file.has(path))
      out.dataset(
        path,
        read(path).map((x) => x * cellScale),
        { shape: file.dataset(path).shape },
      );
  };
  const grid = file.attributes("Cells/Meta-data");
  out.group("Cells/Meta-data", {
    ...grid.toStored(),
    size: (grid.numbers("size") ?? []).map((x) => x * cellScale),
  });
  copyLengths("Cells/Centres");
  for (const kind of kinds) {
    const path = (table: string): string => `Cells/${table}/PartType${typeNumber(kind)}`;
    const offsetsPath = [path("OffsetsInFile"), path("Offsets")].find((candidate) => file.has(candidate));
    if (!offsetsPath || !file.has(path("Counts"))) continue;
    const counts = read(path("Counts"));
    const pieces = file.has(path("Files")) ? read(path("Files")) : counts.map(() => 0);
    const starts = new Float64Array(pieces.reduce((most, piece) => Math.max(most, piece), 0) + 2);
    for (const [cell, piece] of pieces.entries()) starts[piece + 1] += counts[cell];
    for (let piece = 1; piece < starts.length; piece++) starts[piece] += starts[piece - 1];
    out.dataset(path("Counts"), BigInt64Array.from(counts, BigInt));
    out.dataset(
      path("OffsetsInFile"),
      BigInt64Array.from(read(offsetsPath), (at, cell) => BigInt(at + starts[pieces[cell]])),
    );
    out.dataset(path("Files"), new Int32Array(counts.length));
    copyLengths(path("MinPositions"));
    copyLengths(path("MaxPositions"));
  }
}
