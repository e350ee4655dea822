// Section III.E, "Global Heap".
import { Cursor, LENGTH_BYTES, roundUpToEight } from "./cursor";
import type { RawFile } from "./raw-file";

/** A heap, and each object in it, starts with 8 bytes and a length. */
const PREFIX_BYTES = 8 + LENGTH_BYTES;
const VERSION_AND_RESERVED_BYTES = 4;
const REFERENCES_AND_RESERVED_BYTES = 6;

export function readHeapObject(file: RawFile, address: number, index: number): Cursor {
  const size = file.peek(address, PREFIX_BYTES).expect("GCOL").skip(VERSION_AND_RESERVED_BYTES).length();
  const heap = new Cursor(file.read(address, size), PREFIX_BYTES);
  while (heap.remaining >= PREFIX_BYTES) {
    const [found, length] = [heap.integer(2), heap.skip(REFERENCES_AND_RESERVED_BYTES).length()];
    if (found === index) return new Cursor(heap.take(length));
    heap.skip(roundUpToEight(length));
  }
  throw new Error("a heap in the file is corrupt");
}
