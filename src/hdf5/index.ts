export { Attributes, type AttributeValue } from "./attributes";
export { Dataset, joinDatasets, type ReadOptions, type RowBlock } from "./dataset";
export { closingAfter, closingOnError, Hdf5File, openHdf5 } from "./file";
export { FileError } from "./file-error";
export { isHdf5 } from "./format/signature";
export { ReadAhead } from "./read-ahead";
export { findThroughLinks, namesThroughLinks } from "./symbolic-links";
export {
  type AttributeInputs,
  Hdf5Writer,
  writeHdf5,
} from "./writer";
