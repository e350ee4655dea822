export type { HaloProperties } from "./column-names";
export { Halo } from "./halo";
export { HaloCatalogue } from "./halo-catalogue";
export type { HaloOptions, SpatialOffsets } from "./halo-options";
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
export { type StandaloneOptions, standalone } from "./standalone";
