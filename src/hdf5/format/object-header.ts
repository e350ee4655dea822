import { Cursor, type RawFile } from "./raw-file";

/** Where the bits of a stored number are. Lossy filters leave most of a word unused. */
export interface BitLayout {
  bigEndian: boolean;
  offset: number;
  precision: number;
  float?: {
    signAt: number;
    exponentAt: number;
    exponentBits: number;
    mantissaAt: number;
    mantissaBits: number;
    bias: number;
  };
}

export type Placement =
  | { kind: "contiguous"; address: number }
  | { kind: "chunked"; treeAddress: number }
  | { kind: "virtual"; heapAddress: number; heapIndex: number };

/** What a dataset's header says. A part is absent where it has a form that is left to the library. */
export interface DatasetHeader {
  bits?: BitLayout;
  placement?: Placement;
}

const DATATYPE = 0x03;
const LAYOUT = 0x08;
const CONTINUATION = 0x10;
const SHARED = 0x02;
const MOST_CONTINUATIONS = 65536;

export function readDatasetHeader(file: RawFile, address: number): DatasetHeader {
  const header: DatasetHeader = {};
  for (const { type, flags, body } of messages(file, address)) {
    if (flags & SHARED) continue;
    if (type === DATATYPE) header.bits = parseDatatype(body);
    if (type === LAYOUT) header.placement = parseLayout(body);
  }
  return header;
}

function* messages(file: RawFile, address: number): Generator<{ type: number; flags: number; body: Cursor }> {
  const prefix = file.peek(address, 40);
  const isOld = prefix.bytes[0] === 1;
  let [firstSize, afterFlags] = [0, 3];
  if (isOld) {
    firstSize = prefix.skip(8).integer(4);
    prefix.skip(4);
  } else {
    const flags = prefix.expect("OHDR").skip(1).integer(1);
    firstSize = prefix.skip((flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0)).integer(1 << (flags & 3));
    afterFlags = flags & 0x04 ? 2 : 0;
  }
  const blocks = [file.read(address + prefix.position, firstSize)];
  for (const block of blocks) {
    if (blocks.length > MOST_CONTINUATIONS) throw new Error("an object header loops, so it is corrupt");
    const cursor = new Cursor(block);
    while (cursor.remaining >= (isOld ? 5 : 4) + afterFlags) {
      const [type, size, flags] = [cursor.integer(isOld ? 2 : 1), cursor.integer(2), cursor.integer(1)];
      const body = new Cursor(cursor.skip(afterFlags).take(size));
      if (type !== CONTINUATION) yield { type, flags, body };
      else {
        const next = file.read(body.integer(8), body.integer(8));
        // A new block has a signature before its messages and a checksum after them.
        blocks.push(isOld ? next : next.subarray(4, -4));
      }
    }
  }
}

function parseDatatype(body: Cursor): BitLayout | undefined {
  const [kind, flags, signAt] = [body.integer(1) & 0x0f, body.integer(1), body.integer(1)];
  if (kind > 1) return undefined;
  const [offset, precision] = body.skip(5).integers(2, 2);
  const bits = { bigEndian: (flags & 1) === 1, offset, precision };
  if (kind === 0) return bits;
  const hasImpliedLeadingBit = ((flags >> 4) & 3) === 2;
  if (!hasImpliedLeadingBit || flags & 0x40) throw new Error("its floats are not laid out like IEEE's");
  const [exponentAt, exponentBits, mantissaAt, mantissaBits] = body.integers(4, 1);
  const bias = body.integer(4);
  return { ...bits, float: { signAt, exponentAt, exponentBits, mantissaAt, mantissaBits, bias } };
}

function parseLayout(body: Cursor): Placement | undefined {
  const [version, kind] = body.integers(2, 1);
  if (version < 3) return undefined;
  if (kind === 1) return { kind: "contiguous", address: body.integer(8) };
  if (kind === 2 && version === 3) return { kind: "chunked", treeAddress: body.skip(1).integer(8) };
  if (kind === 3) return { kind: "virtual", heapAddress: body.integer(8), heapIndex: body.integer(4) };
  return undefined;
}
