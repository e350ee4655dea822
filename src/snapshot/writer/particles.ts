// The one writer of snapshots. Whatever was read, it writes SWIFT's layout, in the particles' own order.
import { type Hdf5Writer, writeHdf5 } from "../../hdf5";
import { didYouMean } from "../../support/names";
import type { Progress } from "../../support/progress";
import { type Field, widthOf } from "../field";
import { forEachType, groupNameOf, PARTICLE_TYPES, type ParticleType } from "../particle-types";
import type { SnapshotReader } from "../reader";
import { writeCells } from "../swift/cells";
import { outputTypeOf } from "../swift/coverage";
import { groupAliasOf, usualTypes } from "../swift/type-names";
import { withOnly } from "../transforms";
import { type FileContents, readingField, UnreadableField, writeContents } from "./contents";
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
  /** What that message calls the file. */
  title?: string;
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

/**
 * Calls `write` until it succeeds, each time without the fields that could not be read. A damaged chunk shows
 * only when it is reached, and a dataset cannot be taken back, so the file starts again.
 */
export async function withoutUnreadableFields(
  { writes = () => true, onUnreadable, title = "the output snapshot" }: SnapshotLayout,
  write: (writes: FieldFilter) => Promise<void>,
  unreadableIn = async (error: unknown) => (error instanceof UnreadableField ? error.finding : undefined),
): Promise<void> {
  const unreadable = new Set<string>();
  for (;;) {
    try {
      return await write(
        (type, name) => writes(type, name) && !unreadable.has(`${groupNameOf(type)}/${name}`),
      );
    } catch (error) {
      const finding = onUnreadable && (await unreadableIn(error));
      if (!finding) throw error;
      unreadable.add(finding.path);
      onUnreadable(`${finding.path} is left out of ${title}, as it cannot be read. ${finding.reason}`);
    }
  }
}

export function writeSnapshotFile(
  path: string,
  reader: SnapshotReader,
  layout: SnapshotLayout,
  progress: Progress,
): Promise<void> {
  const { compress, threads } = layout;
  return withoutUnreadableFields(layout, (writes) =>
    writeHdf5(
      path,
      async (out) => writeContents(out, await snapshotContents(reader, writes), compress, progress),
      { threads },
    ),
  );
}

/** On ranks, `own` has this one's rows, and `totalOf` counts those of all. */
export async function snapshotContents(
  own: SnapshotReader,
  writes: FieldFilter,
  totalOf: (type: ParticleType) => number = (type) => own.count(type),
): Promise<FileContents> {
  const fields = forEachType((type) =>
    totalOf(type) > 0 ? [...own.fields(type)].filter(([name]) => writes(type, name)) : [],
  );
  const types = PARTICLE_TYPES.filter((type) => fields[type].length > 0);
  const reader = withOnly({ ...own, count: totalOf }, types);
  const datasets: { path: string; name: string; field: Field }[] = [];
  for (const type of types) {
    for (const [name, open] of fields[type]) {
      const path = `${groupNameOf(type)}/${name}`;
      const field = await readingField(own, path, open);
      await readingField(own, path, () => field.checkReadable?.());
      datasets.push({ path, name, field });
    }
  }

  const describe: FileContents["describe"] = (out, isPiece) => {
    const here = (type: ParticleType): bigint =>
      BigInt(types.includes(type) ? (isPiece ? own : reader).count(type) : 0);
    const { length } = usualTypes(PARTICLE_TYPES.map((type) => reader.count(type)));
    const NumPart_ThisFile = BigInt64Array.from(PARTICLE_TYPES.slice(0, length), here);
    writeHeader(out, reader, { OutputType: outputTypeOf(reader), NumPart_ThisFile });
    // A cell may run on from one piece into the next, which SWIFT's index of pieces cannot say.
    if (!isPiece) writeCells(out, new Map(types.map((type) => [groupNameOf(type), reader.cells?.(type)])));
    writeColumnNames(out, reader, datasets);
    for (const type of types) {
      const sizes = { NumberOfParticles: here(type), TotalNumberOfParticles: BigInt(reader.count(type)) };
      out.group(groupNameOf(type), { NumberOfFields: Int32Array.of(fields[type].length), ...sizes });
      out.softLink(groupAliasOf(type), `/${groupNameOf(type)}`);
    }
  };
  return { input: reader, datasets, describe };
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
