// Since version 1.14.4, HDF5 takes a number that fills less than half of its element for corruption, unless the
// header has a checksum. That rules out DMantissa9 and DMantissa13 in the earliest file format, as in FLAMINGO.
// Such a dataset is described here instead. Section IV.A.2.m is "The Attribute Message".
import { allocate, bytesOf } from "../../arrays/number-types";
import { sizeOf } from "../../units/shape";
import type { StoredAttribute } from "../attributes";
import { numberTypeFor } from "../stored-type";
import { Cursor, roundUpToEight } from "./cursor";
import { parseChunkShape } from "./dataset-header";
import { parseShape } from "./dataspace";
import { type ElementType, parseElementType, TYPE_CLASS } from "./datatype";
import { type Filter, parseFilters } from "./filters";
import { readHeapObject } from "./global-heap";
import { MESSAGE, readMessages } from "./object-header";
import type { RawFile } from "./raw-file";

export interface DatasetDescription extends ElementType {
  shape: number[] | null;
  chunks: number[] | null;
  filters: Filter[];
  attributes: Map<string, StoredAttribute | undefined>;
}

const HAS_SHARED_PARTS = 0x03;
const NAME_ENCODING_BYTES = 1;

export function describeDataset(file: RawFile, address: number): DatasetDescription {
  const messages = [...readMessages(file, address)];
  const bodiesOf = (type: number): Cursor[] =>
    messages.filter((message) => message.type === type && !message.isShared).map(({ body }) => body);
  const [[datatype], [dataspace], [layout], [filters]] = [
    MESSAGE.datatype,
    MESSAGE.dataspace,
    MESSAGE.layout,
    MESSAGE.filters,
  ].map(bodiesOf);
  if (!datatype || !dataspace || !layout) throw new Error("its header is incomplete");
  return {
    ...parseElementType(datatype),
    shape: parseShape(dataspace),
    chunks: parseChunkShape(layout),
    filters: filters ? parseFilters(filters) : [],
    attributes: new Map(bodiesOf(MESSAGE.attribute).map((body) => parseAttribute(file, body))),
  };
}

function parseAttribute(file: RawFile, body: Cursor): [name: string, value: StoredAttribute | undefined] {
  const [version, flags] = body.integers(2, 1);
  const sizes = body.integers(3, 2);
  if (version >= 3) body.skip(NAME_ENCODING_BYTES);
  const [name, datatype, dataspace] = sizes.map(
    (size) => new Cursor(body.take(version === 1 ? roundUpToEight(size) : size)),
  );
  const shape = version > 1 && flags & HAS_SHARED_PARTS ? null : parseShape(dataspace);
  const values = shape && parseValues(file, parseElementType(datatype), sizeOf(shape), body);
  return [name.text(), shape && values ? { shape, values } : undefined];
}

function parseValues(
  file: RawFile,
  element: ElementType,
  count: number,
  body: Cursor,
): StoredAttribute["values"] | undefined {
  const bytes = body.take(count * element.size);
  if (element.type === TYPE_CLASS.string) {
    const elements = new Cursor(bytes);
    return Array.from({ length: count }, () => {
      const text = element.isVariable ? variableText(file, elements) : elements.take(element.size);
      return text.toString().replace(/\0.*$/s, "");
    });
  }
  const type = numberTypeFor(element);
  if (!type) return undefined;
  const values = allocate(type, count);
  const target = bytesOf(values);
  target.set(bytes);
  for (let at = 0; element.bigEndian && at < target.length; at += element.size) {
    target.subarray(at, at + element.size).reverse();
  }
  return values;
}

function variableText(file: RawFile, elements: Cursor): Buffer {
  const [length, heapAddress, index] = [elements.integer(4), elements.address(), elements.integer(4)];
  return length === 0 ? Buffer.alloc(0) : readHeapObject(file, heapAddress, index).take(length);
}
