import type * as H5Wasm from "h5wasm/node" with { "resolution-mode": "import" };
import { allocate, bytesOf } from "../arrays/number-types";
import type { StoredAttribute } from "./attributes";
import { bypassTsx } from "./bypass-tsx";
import { Cursor } from "./format/cursor";
import { TYPE_CLASS } from "./format/datatype";
import { numberTypeFor } from "./stored-type";

export type Library = typeof H5Wasm;
export type Metadata = Pick<
  H5Wasm.Dataset["metadata"],
  "type" | "size" | "signed" | "shape" | "chunks" | "virtual_sources"
>;
export type LibraryFile = H5Wasm.File;

type Write = (stream: { fd: number }, heap: Int8Array, offset: number, length: number, at?: number) => number;

const STANDARD_ERROR = 2;

let loading: Promise<Library> | undefined;
/** What HDF5 has printed during the present call; undefined between our calls. */
let diagnostics: string | undefined;

/** Loads h5wasm, once. */
export function loadLibrary(): Promise<Library> {
  loading ??= bypassTsx().then(async () => {
    const library = await import("h5wasm/node");
    listenForDiagnostics((await library.ready).FS as unknown as { write: Write });
    return library;
  });
  return loading;
}

// h5wasm ignores HDF5's status codes. Its throwing error handler jumps over the C code that closes
// handles, so every failure would leak descriptors. We let each call finish, and throw if HDF5 complained.
function listenForDiagnostics(fileSystem: { write: Write }): void {
  const write = fileSystem.write;
  fileSystem.write = (stream, heap, offset, length, at) => {
    if (diagnostics === undefined || stream.fd !== STANDARD_ERROR) {
      return write.call(fileSystem, stream, heap, offset, length, at);
    }
    diagnostics += Buffer.from(heap.buffer, heap.byteOffset + offset, length).toString();
    return length;
  };
}

/** See format/refused-dataset.ts. */
export class RefusedPrecision extends Error {
  constructor() {
    super(
      "HDF5 refuses DMantissa9 and DMantissa13 in its earliest file format, and this dataset's layout needs HDF5. " +
        "Convert the file with `h5repack --latest` of HDF5 1.12 or earlier",
    );
  }
}

/** Every use of h5wasm goes through here: without it, a failed read returns whatever was in memory. */
export function checked<T>(call: () => T): T {
  const outer = diagnostics;
  diagnostics = "";
  try {
    const result = call();
    if (diagnostics === "") return result;
    throw new Error("HDF5 failed");
  } catch (cause) {
    if (!diagnostics) throw cause;
    if (diagnostics.includes("unusually large # of unused bits")) throw new RefusedPrecision();
    throw new Error(deepestComplaint(diagnostics));
  } finally {
    diagnostics = outer;
  }
}

/** The last line of the first error stack, which is the most specific. */
function deepestComplaint(text: string): string {
  const firstStack = text.split("HDF5-DIAG").find((stack) => stack.includes("#000")) ?? text;
  const complaints = [...firstStack.matchAll(/#\d+: .* in \w+\(\): (.*)/g)].map((match) => match[1]);
  const fromSystem = /error message = '([^']*)'/.exec(firstStack)?.[1];
  if (fromSystem) return `the system reports "${fromSystem}"`;
  const telling = complaints.find((line) => line.includes("required filter"));
  return `HDF5 reports "${telling ?? complaints.at(-1) ?? text.trim()}"`;
}

/** Lends `use` some of the WebAssembly heap. */
export function withHeap<T>({ Module }: Library, bytes: number, use: (address: number) => T): T {
  const address = bytes < Module.MAXIMUM_MEMORY ? Module._malloc(Math.max(bytes, 1)) : 0;
  if (address === 0) throw new Error(`${bytes} bytes do not fit in HDF5's heap of 2 GiB`);
  try {
    return use(address);
  } finally {
    Module._free(address);
  }
}

/** Compound values, references and empty attributes give undefined. */
export function readAttribute(
  library: Library,
  { file_id: id }: LibraryFile,
  path: string,
  name: string,
): StoredAttribute | undefined {
  const { Module, Group } = library;
  const metadata = Module.get_attribute_metadata(id, path, name);
  const { shape, total_size: length } = metadata;
  if (!shape) return undefined;
  if (metadata.type === TYPE_CLASS.string) {
    return { shape, values: [new Group(id, path).get_attribute(name, false) as string | string[]].flat() };
  }
  const type = numberTypeFor(metadata);
  if (!type) return undefined;
  // `get_attribute` would ask for the metadata again, and attributes are most of the time of opening a field.
  const values = allocate(type, length);
  withHeap(library, values.byteLength, (address) => {
    Module.get_attribute_data(id, path, name, BigInt(address));
    bytesOf(values).set(Module.HEAPU8.subarray(address, address + values.byteLength));
  });
  return { shape, values };
}

/** Where the header of a group or dataset is: an object reference is that address. */
export function headerAddress({ Module }: Library, file: LibraryFile, path: string): number {
  return new Cursor(Buffer.from(Module.create_object_reference(file.file_id, path))).address();
}
