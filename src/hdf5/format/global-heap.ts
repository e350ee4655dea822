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

const SMALLEST_HEAP = 4096;
const HEAP_VERSION = 1;

/** A heap whose only object, number 1, is `object`. */
export function buildHeap(object: Buffer): Buffer {
  const used = 2 * PREFIX_BYTES + roundUpToEight(object.length);
  const heap = Buffer.alloc(Math.max(used + PREFIX_BYTES, SMALLEST_HEAP));
  new Cursor(heap, heap.write("GCOL"))
    .put(VERSION_AND_RESERVED_BYTES, HEAP_VERSION)
    .put(LENGTH_BYTES, heap.length)
    .put(2, 1)
    .skip(REFERENCES_AND_RESERVED_BYTES)
    .put(LENGTH_BYTES, object.length);
  object.copy(heap, 2 * PREFIX_BYTES);
  // Object 0 is the free space, which includes its own prefix.
  new Cursor(heap, used + PREFIX_BYTES - LENGTH_BYTES).put(LENGTH_BYTES, heap.length - used);
  return heap;
}
