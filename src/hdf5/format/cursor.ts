// h5wasm does not say where a chunk lies, how a reduced float is laid out, or which rows a virtual dataset
// takes from a source, and it cannot store a chunk that was compressed elsewhere. This folder reads and writes
// just those structures. Its section numbers are those of the HDF5 File Format Specification, version 3.0.

/** The size of addresses and of lengths. Files with other sizes are left to h5wasm. */
export const ADDRESS_BYTES = 8;
export const LENGTH_BYTES = 8;
export const SIGNATURE_BYTES = 4;
export const CHECKSUM_BYTES = 4;

/** All ones in a file, where nothing has been allocated. */
export const UNDEFINED_ADDRESS: number = Number.POSITIVE_INFINITY;

const ALL_ONES = 0xffffffff;

/** Reads or writes little-endian fields one after another, and throws at the end of its bytes. */
export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public position = 0,
  ) {}

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** An unsigned integer of `size` bytes. */
  integer(size: number): number {
    const at = this.advance(size);
    if (size < 8) return this.bytes.readUIntLE(at, size);
    const [low, high] = [this.bytes.readUInt32LE(at), this.bytes.readUInt32LE(at + 4)];
    return low === ALL_ONES && high === ALL_ONES ? UNDEFINED_ADDRESS : high * 2 ** 32 + low;
  }

  integers(count: number, size: number): number[] {
    const values: number[] = [];
    while (values.length < count) values.push(this.integer(size));
    return values;
  }

  address(): number {
    return this.integer(ADDRESS_BYTES);
  }

  length(): number {
    return this.integer(LENGTH_BYTES);
  }

  take(size: number): Buffer {
    return this.bytes.subarray(this.advance(size), this.position);
  }

  skip(size: number): this {
    this.position += size;
    return this;
  }

  expect(signature: string): this {
    const found = this.take(SIGNATURE_BYTES).toString("latin1");
    if (found !== signature) throw new Error(`a ${signature} structure is corrupt`);
    return this;
  }

  /** A string that ends in a zero byte. */
  text(): string {
    const end = this.bytes.indexOf(0, this.position);
    if (end < 0) throw new Error("a name in the file has no end");
    return this.bytes.toString("utf8", this.advance(end + 1 - this.position), end);
  }

  /** Writes unsigned integers of `size` bytes each. */
  put(size: number, ...values: number[]): this {
    for (const value of values) {
      const at = this.advance(size);
      if (value === UNDEFINED_ADDRESS) this.bytes.fill(0xff, at, at + size);
      else if (size < 8) this.bytes.writeUIntLE(value, at, size);
      else this.bytes.writeBigUInt64LE(BigInt(value), at);
    }
    return this;
  }

  private advance(size: number): number {
    if (size > this.remaining) throw new Error("a structure in the file is cut short");
    this.position += size;
    return this.position - size;
  }
}

export function roundUpToEight(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}
