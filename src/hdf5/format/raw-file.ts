// h5wasm does not say where a chunk lies, how a reduced float is laid out, or which rows a virtual dataset
// takes from a source. This folder reads just those facts, by the HDF5 File Format Specification 3.0.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { FileError } from "../file-error";
import { SIGNATURE } from "./signature";

/** Reads little-endian fields one after another, and throws at the end of its bytes. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public position = 0,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** An unsigned integer. Eight bytes of ones, HDF5's "undefined", give Infinity. */
  integer(size: number): number {
    const at = this.position;
    this.position += size;
    if (size < 8) return this.bytes.readUIntLE(at, size);
    const [low, high] = [this.bytes.readUInt32LE(at), this.bytes.readUInt32LE(at + 4)];
    return low === 0xffffffff && high === 0xffffffff ? Number.POSITIVE_INFINITY : high * 2 ** 32 + low;
  }

  integers(count: number, size: number): number[] {
    return Array.from({ length: count }, () => this.integer(size));
  }

  take(size: number): Buffer {
    if (size > this.remaining) throw new Error("a structure in the file is cut short");
    this.position += size;
    return this.bytes.subarray(this.position - size, this.position);
  }

  skip(size: number): this {
    this.position += size;
    return this;
  }

  expect(signature: string): this {
    if (this.take(4).toString("latin1") !== signature) throw new Error(`a ${signature} structure is corrupt`);
    return this;
  }

  /** A string that ends in a zero byte. */
  text(): string {
    const end = this.bytes.indexOf(0, this.position);
    if (end < 0) throw new Error("a name in the file has no end");
    return this.take(end + 1 - this.position)
      .subarray(0, -1)
      .toString();
  }
}

/** The bytes of an HDF5 file, by the addresses that its structures use. */
export class RawFile {
  /** Whether addresses and lengths have the usual 8 bytes, which the parsers here assume. */
  readonly hasUsualSizes: boolean;
  private readonly descriptor: number;
  private readonly size: number;
  private base = 0;

  /** Checks that the file is there, is HDF5 and is whole. */
  constructor(readonly path: string) {
    this.descriptor = openForReading(path);
    try {
      const status = fstatSync(this.descriptor);
      if (status.isDirectory()) throw new FileError(path, "this is a folder. Give the HDF5 file inside it.");
      this.size = status.size;
      this.hasUsualSizes = this.checkSuperblock();
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  readInto(target: Uint8Array, address: number): void {
    for (let done = 0; done < target.length; ) {
      const wanted = Math.min(target.length - done, 2 ** 30);
      const count = readSync(this.descriptor, target, done, wanted, this.base + address + done);
      if (count === 0) throw new Error("the file ends early, so it is truncated or corrupt");
      done += count;
    }
  }

  read(address: number, length: number): Buffer {
    if (!(this.base + address + length <= this.size)) {
      throw new Error("an address points past the end of the file, which is corrupt");
    }
    const bytes = Buffer.allocUnsafeSlow(length);
    this.readInto(bytes, address);
    return bytes;
  }

  /** A cursor over `length` bytes, or as many as the file has left. */
  peek(address: number, length: number): Cursor {
    return new Cursor(this.read(address, Math.max(0, Math.min(length, this.size - this.base - address))));
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private checkSuperblock(): boolean {
    if (this.size === 0) throw new FileError(this.path, "the file is empty, so it is not an HDF5 file.");
    // A user block of 512 bytes times a power of two can come first.
    while (!this.peek(0, 8).bytes.equals(SIGNATURE)) {
      this.base = Math.max(512, 2 * this.base);
      if (this.base >= this.size) throw new FileError(this.path, "this is not an HDF5 file.");
    }
    const block = this.peek(0, 64);
    const truncated = (whole: string): FileError =>
      new FileError(this.path, `the file is truncated: it has ${this.size} bytes${whole}. Copy it again.`);
    if (block.remaining < 64) throw truncated("");
    const version = block.bytes[8];
    const sizesAt = version < 2 ? 13 : 9;
    if (block.bytes[sizesAt] !== 8 || block.bytes[sizesAt + 1] !== 8) return false;
    const end = block.skip([24, 28][version] ?? 12).integers(3, 8)[2];
    if (end > this.size) throw truncated(` of ${end}`);
    return true;
  }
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
