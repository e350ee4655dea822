// A binary snapshot is a run of Fortran records: a 32-bit count of bytes, those bytes, and the count again.
// In format 2, a record of a four-letter label and a size comes before each.
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { FileError } from "../../../hdf5";

export interface Layout {
  format: 1 | 2;
  bigEndian: boolean;
}

/** Where a record's bytes are in the file. */
export interface FileRecord {
  /** Without its padding. Format 1 has none. */
  label?: string;
  offset: number;
  size: number;
}

const MARKER_BYTES = 4;
export const CLASSIC_HEADER_BYTES = 256;
const LABEL_RECORD_BYTES = 8;
/** The largest builds of Gadget write some 200 blocks. */
const MOST_RECORDS = 4096;

/** The number of types in GADGET-4's own header of this size: three arrays of 8-byte values, and 48 more bytes. */
export function typesInGadget4Header(size: number): number | undefined {
  const types = (size - 48) / 24;
  return Number.isInteger(types) && types >= 2 && types <= 12 ? types : undefined;
}

/** The format that a file's first bytes announce, if they announce one. */
export function layoutOf(start: Buffer): Layout | undefined {
  if (start.length < 2 * MARKER_BYTES) return undefined;
  for (const bigEndian of [false, true]) {
    const size = bigEndian ? start.readUInt32BE(0) : start.readUInt32LE(0);
    if (size === LABEL_RECORD_BYTES && start.toString("latin1", 4, 8) === "HEAD")
      return { format: 2, bigEndian };
    if (size === CLASSIC_HEADER_BYTES || typesInGadget4Header(size)) return { format: 1, bigEndian };
  }
  return undefined;
}

/** A file, open for reading at any offset. */
export interface FileBytes {
  readonly path: string;
  readonly size: number;
  readInto(target: Uint8Array, offset: number): void;
  read(offset: number, length: number): Buffer;
}

/** Opens a file for as long as `work` runs, so that thousands of pieces hold no descriptors. */
export function withFileBytes<T>(path: string, work: (file: FileBytes) => T): T {
  let descriptor: number;
  try {
    descriptor = openSync(path, "r");
  } catch (cause) {
    throw new FileError(path, `cannot open the file (${(cause as Error).message}).`, { cause });
  }
  const readInto = (target: Uint8Array, offset: number): void => {
    for (let done = 0; done < target.length; ) {
      const count = readSync(descriptor, target, done, target.length - done, offset + done);
      if (count === 0) throw new FileError(path, "the file is truncated. Copy it again.");
      done += count;
    }
  };
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    readInto(bytes, offset);
    return bytes;
  };
  try {
    return work({ path, size: fstatSync(descriptor).size, readInto, read });
  } finally {
    closeSync(descriptor);
  }
}

/** The start of a file, by which its format is told; nothing if there is no such file. */
export function firstBytes(path: string): Buffer {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return Buffer.alloc(0);
  return withFileBytes(path, (file) => file.read(0, Math.min(64, file.size)));
}

/** Every record of a file, with both of its markers checked. Only the markers and labels are read. */
export function listRecords(file: FileBytes, { format, bigEndian }: Layout): FileRecord[] {
  const markerAt = (offset: number): number => {
    const bytes = file.read(offset, MARKER_BYTES);
    return bigEndian ? bytes.readUInt32BE() : bytes.readUInt32LE();
  };
  const damaged = (problem: string): FileError =>
    new FileError(file.path, `this binary Gadget file is truncated or damaged: ${problem}. Copy it again.`);
  let position = 0;
  const next = (name: string): FileRecord => {
    const [offset, where] = [position + MARKER_BYTES, `${name}, at byte ${position},`];
    if (offset + MARKER_BYTES > file.size) throw damaged(`${where} is cut off`);
    const size = markerAt(position);
    if (offset + size + MARKER_BYTES > file.size) {
      throw damaged(`the block marker of ${where} claims ${size} bytes, but the file ends at ${file.size}`);
    }
    const closing = markerAt(offset + size);
    if (closing !== size)
      throw damaged(`the block markers of ${where} disagree: ${size} and ${closing} bytes`);
    position = offset + size + MARKER_BYTES;
    return { offset, size };
  };
  const records: FileRecord[] = [];
  while (position < file.size) {
    if (records.length === MOST_RECORDS) throw damaged(`it has more than ${MOST_RECORDS} blocks`);
    if (format === 1) {
      records.push(next(`block ${records.length}`));
      continue;
    }
    const { offset, size } = next(`the label of block ${records.length}`);
    const label =
      size === LABEL_RECORD_BYTES
        ? file
            .read(offset, 4)
            .toString("latin1")
            .replace(/[ \0]+$/, "")
        : "";
    if (!/^[!-~][ -~]*$/.test(label)) throw damaged(`byte ${offset} should start a block's label`);
    records.push({ label, ...next(`block ${label}`) });
  }
  return records;
}

/** Reads numbers at offsets of some bytes, in the file's byte order. */
export function numbersIn(
  bytes: Buffer,
  { bigEndian }: Layout,
): (type: "int32" | "uint32" | "int64" | "float32" | "float64", offset: number, count?: number) => number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const getters = {
    int32: (at: number, i: number) => view.getInt32(at + 4 * i, !bigEndian),
    uint32: (at: number, i: number) => view.getUint32(at + 4 * i, !bigEndian),
    float32: (at: number, i: number) => view.getFloat32(at + 4 * i, !bigEndian),
    int64: (at: number, i: number) => Number(view.getBigInt64(at + 8 * i, !bigEndian)),
    float64: (at: number, i: number) => view.getFloat64(at + 8 * i, !bigEndian),
  };
  return (type, offset, count = 1) => Array.from({ length: count }, (_, i) => getters[type](offset, i));
}
