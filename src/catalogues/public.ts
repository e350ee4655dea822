export { type CaesarOptions, openCaesar } from "./caesar";
export type { HaloProperties } from "./column-names";
export { Halo, HaloCatalogue } from "./halo-catalogue";
export type { HaloOptions, SpatialOffsets } from "./halo-options";
export { openCatalogue } from "./open-catalogue";
export type {
  CatalogueOrigin,
  CatalogueReader,
  CentreTypes,
  HaloCentre,
  HaloExtent,
  Members,
  MembersById,
  MembersByLabel,
  MembersByRow,
} from "./reader";
export type { IndexRange, MaskCollection, MaskFunction, RowSelection } from "./selection";
export { openSoap, type SoapOptions } from "./soap";
export { type StandaloneOptions, standalone } from "./standalone";
export { openSubfind, type SubfindOptions } from "./subfind";
export { openSwiftFof } from "./swift-fof";
export { openVelociraptor } from "./velociraptor";
export type { VelociraptorFiles } from "./velociraptor/files";
