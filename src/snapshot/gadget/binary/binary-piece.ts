import { resolve } from "node:path";
import { allocate, bytesPerElement } from "../../../arrays/number-types";
import type { NumericArray } from "../../../arrays/numeric-array";
import { Attributes, Dataset, FileError } from "../../../hdf5";
import type { Hdf5Addon } from "../../../hdf5/addon";
import { ChunkCache } from "../../../hdf5/chunk-cache";
import { suppliedStore } from "../../../hdf5/stores/supplied-store";
import { cpuAddon } from "../../../support/addon/load";
import type { Piece } from "../piece";
import { type BinaryBlock, identifyBlocks } from "./blocks";
import { readBinaryHeader } from "./header";
import { firstBytes, layoutOf, listRecords, withFileBytes } from "./records";

/** What the pieces of a snapshot share. */
interface Shared {
  cache: ChunkCache;
  isClosed: boolean;
}

/** Whether a path is a file that starts as Gadget's binary formats do. */
export function isBinarySnapshot(path: string): boolean {
  return layoutOf(firstBytes(path)) !== undefined;
}

/** Opens a file in Gadget's binary format 1 or 2, and checks its whole structure. */
export async function openBinaryPiece(path: string): Promise<Piece> {
  // Nothing is decoded, so the system's cache of the file is the only one needed.
  return binaryPiece(resolve(path), {
    cache: new ChunkCache(await cpuAddon<Hdf5Addon>(), 0),
    isClosed: false,
  });
}

function binaryPiece(path: string, shared: Shared): Piece {
  const { header, blocks, bigEndian } = withFileBytes(path, (file) => {
    const layout = layoutOf(file.read(0, Math.min(8, file.size)));
    if (!layout) throw new FileError(path, "it does not start as a binary Gadget file does.");
    const [first, ...rest] = listRecords(file, layout);
    const header = readBinaryHeader(file, layout, first);
    return { ...layout, header, blocks: identifyBlocks(file, layout, header, rest) };
  });
  const counts = header.NumPart_ThisFile;
  const attributes = new Attributes(Object.keys(header), (name) => {
    const values = Float64Array.from(header[name] ?? []);
    return { values, shape: [values.length] };
  });
  const blocksOf = (type: number): BinaryBlock[] =>
    counts[type] > 0 ? blocks.filter(({ types }) => types.includes(type)) : [];

  function readRows({ type, width }: BinaryBlock, offset: number, start: number, end: number): NumericArray {
    if (shared.isClosed) {
      throw new FileError(path, "the file has been closed. Read what you need first, or open it again.");
    }
    const [values, size] = [allocate(type, (end - start) * width), bytesPerElement(type)];
    const bytes = Buffer.from(values.buffer);
    withFileBytes(path, (file) => file.readInto(bytes, offset + start * width * size));
    if (bigEndian) bytes[size === 8 ? "swap64" : "swap32"]();
    return values;
  }

  return {
    path,
    attributes: (group) => (group === "Header" ? attributes : Attributes.none),
    typeNumbers: counts.flatMap((count, type) => (count > 0 ? [type] : [])),
    fieldNames: (type) => blocksOf(type).map(({ name }) => name),
    dataset(type, name) {
      const block = blocksOf(type).find((candidate) => candidate.name === name);
      if (!block)
        throw new FileError(path, `it lacks the ${name} of type ${type}, which the other pieces have.`);
      const rowsBefore = block.types.reduce((sum, other) => sum + (other < type ? counts[other] : 0), 0);
      const offset = block.offset + rowsBefore * block.width * bytesPerElement(block.type);
      const shape = block.width > 1 ? [counts[type], block.width] : [counts[type]];
      const extent = { filePath: path, path: `PartType${type}/${name}`, type: block.type, shape };
      return new Dataset({
        ...extent,
        cache: shared.cache,
        attributes: () => Attributes.none,
        openStore: () => suppliedStore(extent, (start, end) => readRows(block, offset, start, end)),
      });
    },
    length: (type) => counts[type] ?? 0,
    openPiece: (other) => binaryPiece(resolve(other), shared),
    isClosed: () => shared.isClosed,
    close() {
      shared.isClosed = true;
    },
  };
}
