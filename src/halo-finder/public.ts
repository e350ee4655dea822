export { findHaloes } from "./find-haloes";
export { FofHaloes } from "./fof-haloes";
export type { FindHaloesOptions } from "./options";
export type { FofWriteOptions, SnapshotWriteOptions } from "./output/save";
