import { closeSync, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { FileError } from "../file-error";
import { Cursor } from "./cursor";
import { describeOtherFormat, TELLING_BYTES } from "./other-formats";
import { SIGNATURE } from "./signature";
import { readEndOfFile, SUPERBLOCK_BYTES } from "./superblock";

/** A user block of this many bytes times a power of two can come before the superblock (section II.A). */
const LEAST_USER_BLOCK = 512;
const MOST_BYTES_PER_READ = 2 ** 30;

/** The bytes of an HDF5 file, by the addresses that its structures use. */
export class RawFile {
  /** Whether addresses and lengths have the usual 8 bytes, which the parsers here assume. */
  readonly hasUsualSizes: boolean;
  readonly size: number;
  private readonly status: Stats;
  private opened: number | undefined;
  private base = 0;

  /** Checks that the file is there, is HDF5 and is whole. `onUse` is called before each use of its descriptor. */
  constructor(
    readonly path: string,
    private readonly onUse: () => void = () => {},
  ) {
    this.opened = openForReading(path);
    try {
      this.status = fstatSync(this.opened);
      if (this.status.isDirectory())
        throw new FileError(path, "this is a folder. Give the HDF5 file inside it.");
      this.size = this.status.size;
      this.hasUsualSizes = this.checkSuperblock(this.opened);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Opens the file again after `close`, provided that it is still the same. */
  get descriptor(): number {
    this.onUse();
    if (this.opened !== undefined) return this.opened;
    const descriptor = openForReading(this.path);
    const now = fstatSync(descriptor);
    if ((["ino", "size", "mtimeMs"] as const).some((key) => now[key] !== this.status[key])) {
      closeSync(descriptor);
      throw new FileError(this.path, "the file has changed since it was opened. Open it again.");
    }
    this.opened = descriptor;
    return descriptor;
  }

  /** Where in the file `length` bytes at an address start. */
  offsetOf(address: number, length: number): number {
    if (this.base + address + length <= this.size) return this.base + address;
    throw new Error("an address points past the end of the file, which is corrupt");
  }

  read(address: number, length: number): Buffer {
    return readBytes(this.descriptor, this.offsetOf(address, length), length);
  }

  /** A cursor over `length` bytes, or as many as the file has left. */
  peek(address: number, length: number): Cursor {
    return new Cursor(this.read(address, Math.max(0, Math.min(length, this.size - this.base - address))));
  }

  close(): void {
    if (this.opened !== undefined) closeSync(this.opened);
    this.opened = undefined;
  }

  private checkSuperblock(descriptor: number): boolean {
    if (this.size === 0) throw new FileError(this.path, "the file is empty, so it is not an HDF5 file.");
    const atBase = (): Buffer =>
      readBytes(descriptor, this.base, Math.min(SUPERBLOCK_BYTES, this.size - this.base));
    let superblock = atBase();
    while (!superblock.subarray(0, SIGNATURE.length).equals(SIGNATURE)) {
      this.base = Math.max(LEAST_USER_BLOCK, 2 * this.base);
      if (this.base >= this.size) {
        const kind = describeOtherFormat(readBytes(descriptor, 0, Math.min(TELLING_BYTES, this.size)));
        throw new FileError(this.path, `this is not an HDF5 file.${kind}`);
      }
      superblock = atBase();
    }
    const truncated = (whole: string): FileError =>
      new FileError(this.path, `the file is truncated: it has ${this.size} bytes${whole}. Copy it again.`);
    if (superblock.length < SUPERBLOCK_BYTES) throw truncated("");
    const end = readEndOfFile(superblock);
    if (end !== undefined && end > this.size) throw truncated(` of ${end}`);
    return end !== undefined;
  }
}

export function readBytes(descriptor: number, offset: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let done = 0; done < length; ) {
    const count = readSync(
      descriptor,
      bytes,
      done,
      Math.min(length - done, MOST_BYTES_PER_READ),
      offset + done,
    );
    if (count === 0) throw new Error("the file ends early, so it is truncated or corrupt");
    done += count;
  }
  return bytes;
}

function openForReading(path: string): number {
  try {
    return openSync(path, "r");
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const problem = code === "ENOENT" ? "no such file" : `cannot open the file (${message})`;
    throw new FileError(path, `${problem}.`, { cause });
  }
}
