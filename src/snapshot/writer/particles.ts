// The one writer of snapshots. Whatever was read, it writes SWIFT's layout, in the particles' own order.
import { resolve } from "node:path";
import { FileError, type Hdf5Writer, writeHdf5 } from "../../hdf5";
import { didYouMean } from "../../support/names";
import type { Progress } from "../../support/progress";
import { type Field, widthOf } from "../field";
import { forEachType, groupNameOf, PARTICLE_TYPES, type ParticleType } from "../particle-types";
import { type UnitContext, usualMeaning } from "../quantities";
import type { SnapshotReader } from "../reader";
import { writeCells } from "../swift/cells";
import { outputTypeOf } from "../swift/coverage";
import { groupAliasOf } from "../swift/type-names";
import { unitAttributes } from "../swift/unit-attributes";
import { withOnly } from "../transforms";
import { writeHeader } from "./header";

export type FieldFilter = (type: ParticleType, field: string) => boolean;

export interface SnapshotLayout {
  /** The deflate level, 0 to 9; true means the usual one. */
  compress?: boolean | number;
  /** By default, every core. */
  threads?: number;
  /** The fields to write. All by default. A type with none is left out. */
  writes?: FieldFilter;
  /** Told of each field that cannot be read, which is then left out. Without this, such a field is an error. */
  onUnreadable?(message: string): void;
}

class UnreadableField extends FileError {
  constructor(
    readonly field: string,
    readonly reason: FileError,
    inputName: string,
  ) {
    super(inputName, `${field} cannot be read. Leave it out of "fields". ${reason.message}`);
  }
}

/** Keeps the fields that a user names, and refuses a name that no type has. */
export function namedFields(reader: SnapshotReader, names: readonly string[]): FieldFilter {
  const known = PARTICLE_TYPES.flatMap((type) => [...reader.fields(type).keys()]);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new RangeError(`${reader.name} has no field "${unknown}".${didYouMean(String(unknown), known)}`);
  // Asking for Masses should not leave black holes, which name theirs differently, without any.
  return (type, field) => names.some((name) => field === name || field === reader.storedName(type, name));
}

/** Writes a dataset with SWIFT's unit attributes, a block at a time. */
export async function writeField(
  out: Hdf5Writer,
  path: string,
  field: Field,
  { context, compress }: { context: UnitContext; compress?: boolean | number },
  progress: Progress,
): Promise<void> {
  const { type, length, rowShape, meaning, lossyFilter } = field;
  // SWIFT marks values as comoving in a run without expansion too.
  const stored = usualMeaning(meaning, { ...context, cosmological: true });
  const description = meaning.description ?? path.slice(path.lastIndexOf("/") + 1);
  const attributes = {
    ...field.attributes?.(),
    ...(context.units.known && unitAttributes(stored, description, lossyFilter)),
  };
  if (field.dataset)
    return out.copyDataset(path, field.dataset, { attributes, compress, ...progress.controls });
  const dataset = out.createDataset(path, { type, shape: [length, ...rowShape], attributes, compress });
  for (const { start, end, values } of field.blocks(undefined, { threads: out.threads })) {
    dataset.write(start, values);
    await progress.report(end / length);
  }
}

export async function writeSnapshotFile(
  path: string,
  reader: SnapshotReader,
  layout: SnapshotLayout,
  progress: Progress,
): Promise<void> {
  const { writes = () => true, onUnreadable } = layout;
  const unreadable = new Set<string>();
  const isKept: FieldFilter = (type, name) =>
    writes(type, name) && !unreadable.has(`${groupNameOf(type)}/${name}`);
  // A damaged chunk shows only when it is reached, and a dataset cannot be taken back, so the file starts again.
  for (;;) {
    try {
      return await writeHdf5(
        path,
        (out) => writeContents(out, reader, { ...layout, writes: isKept, target: resolve(path) }, progress),
        { threads: layout.threads },
      );
    } catch (error) {
      if (!(error instanceof UnreadableField && onUnreadable)) throw error;
      unreadable.add(error.field);
      onUnreadable(
        `${error.field} is left out of the output snapshot, as it cannot be read. ${error.reason.message}`,
      );
    }
  }
}

async function writeContents(
  out: Hdf5Writer,
  whole: SnapshotReader,
  { writes, compress, target }: SnapshotLayout & { writes: FieldFilter; target: string },
  progress: Progress,
): Promise<void> {
  const reading = async <T>(path: string, work: () => T | Promise<T>): Promise<T> => {
    try {
      return await work();
    } catch (error) {
      const isInput = error instanceof FileError && error.path !== target && !whole.isClosed();
      throw isInput ? new UnreadableField(path, error, whole.name) : error;
    }
  };
  const fields = forEachType((type) =>
    whole.count(type) > 0 ? [...whole.fields(type)].filter(([name]) => writes(type, name)) : [],
  );
  const types = PARTICLE_TYPES.filter((type) => fields[type].length > 0);
  const reader = withOnly(whole, types);
  const datasets: { path: string; name: string; field: Field }[] = [];
  for (const type of types) {
    for (const [name, open] of fields[type]) {
      const path = `${groupNameOf(type)}/${name}`;
      const field = await reading(path, open);
      await reading(path, () => field.checkReadable?.());
      datasets.push({ path, name, field });
    }
  }

  writeHeader(out, reader, { OutputType: outputTypeOf(reader) });
  writeCells(out, new Map(types.map((type) => [groupNameOf(type), reader.cells?.(type)])));
  writeColumnNames(out, reader, datasets);
  for (const type of types) {
    const count = BigInt(reader.count(type));
    const sizes = { NumberOfParticles: count, TotalNumberOfParticles: count };
    out.group(groupNameOf(type), { NumberOfFields: Int32Array.of(fields[type].length), ...sizes });
    out.softLink(groupAliasOf(type), `/${groupNameOf(type)}`);
  }
  const total = datasets.reduce((rows, { field }) => rows + field.length, 0);
  let done = 0;
  for (const { path, field } of datasets) {
    const stage = progress.stage(done / total, (done + field.length) / total);
    await reading(path, () => writeField(out, path, field, { context: reader, compress }, stage));
    done += field.length;
  }
}

function writeColumnNames(
  out: Hdf5Writer,
  reader: SnapshotReader,
  datasets: readonly { name: string; field: Field }[],
): void {
  const copied = reader.copiedGroups?.includes("SubgridScheme")
    ? reader.file?.list("SubgridScheme/NamedColumns")
    : [];
  const written = new Set(copied);
  for (const { name, field } of datasets) {
    const columns = field.rowShape.length > 0 && !written.has(name) ? reader.columnNames?.(name) : undefined;
    if (columns?.length !== widthOf(field)) continue;
    out.strings(`SubgridScheme/NamedColumns/${name}`, columns);
    written.add(name);
  }
}
