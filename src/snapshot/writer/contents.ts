// What a snapshot or a catalogue holds, apart from how it is laid out in files.
import { type AttributeInputs, FileError, type Hdf5Writer, ReadAhead } from "../../hdf5";
import type { Progress } from "../../support/progress";
import type { Field } from "../field";
import { type UnitContext, usualMeaning } from "../quantities";
import type { SnapshotReader } from "../reader";
import { unitAttributes } from "../swift/unit-attributes";

/** On ranks, the fields have this rank's rows. All ranks have the same datasets. */
export interface FileContents {
  input: SnapshotReader;
  datasets: readonly { path: string; field: Field }[];
  /** Writes all but the datasets: for a file of every rank's rows, or for a piece with this rank's alone. */
  describe(out: Hdf5Writer, isPiece: boolean): void;
}

export class UnreadableField extends FileError {
  readonly finding: { path: string; reason: string };

  constructor(path: string, { message }: FileError, inputName: string) {
    super(inputName, `${path} cannot be read. Leave it out of "fields". ${message}`);
    this.finding = { path, reason: message };
  }
}

/** Tells a fault of the input from one of the file being written, which is at `target`. */
export async function readingField<T>(
  input: SnapshotReader,
  path: string,
  work: () => T | Promise<T>,
  target?: string,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isInput = error instanceof FileError && error.path !== target && !input.isClosed();
    throw isInput ? new UnreadableField(path, error, input.name) : error;
  }
}

/** The field's own, and SWIFT's unit attributes. */
export function attributesOf(path: string, field: Field, context: UnitContext): AttributeInputs {
  const { meaning, lossyFilter } = field;
  // SWIFT marks values as comoving in a run without expansion too.
  const stored = usualMeaning(meaning, { ...context, cosmological: true });
  const description = meaning.description ?? path.slice(path.lastIndexOf("/") + 1);
  return {
    ...field.attributes?.(),
    ...(context.units.known && unitAttributes(stored, description, lossyFilter)),
  };
}

/** Writes a dataset a block at a time. */
export async function writeField(
  out: Hdf5Writer,
  path: string,
  field: Field,
  { context, compress, ahead }: { context: UnitContext; compress?: boolean | number; ahead?: ReadAhead },
  progress: Progress,
): Promise<void> {
  const { type, length, rowShape } = field;
  const attributes = attributesOf(path, field, context);
  const dataset = out.createDataset(path, { type, shape: [length, ...rowShape], attributes, compress });
  const blocks =
    ahead && field.dataset ? ahead.nextDataset() : field.blocks(undefined, { threads: out.threads });
  for await (const { start, end, values } of blocks) {
    dataset.write(start, values);
    await progress.report(end / length);
  }
}

/** Writes the rows that this process holds: as a whole file, or as one of `count` pieces. */
export async function writeContents(
  out: Hdf5Writer,
  { input, datasets, describe }: FileContents,
  compress: boolean | number | undefined,
  progress: Progress,
  piece?: { index: number; count: number },
): Promise<void> {
  const copied = datasets.flatMap(({ field }) => field.dataset ?? []);
  const ahead = new ReadAhead(copied, out.threads, progress.controls.signal);
  try {
    describe(out, piece !== undefined);
    if (piece)
      out.group("Header", {
        ThisFile: Int32Array.of(piece.index),
        NumFilesPerSnapshot: Int32Array.of(piece.count),
      });
    const total = datasets.reduce((rows, { field }) => rows + field.length, 0) || 1;
    let done = 0;
    for (const { path, field } of datasets) {
      const stage = progress.stage(done / total, (done + field.length) / total);
      const write = () => writeField(out, path, field, { context: input, compress, ahead }, stage);
      await readingField(input, path, write, out.path);
      done += field.length;
    }
  } finally {
    await ahead.settle();
  }
}
