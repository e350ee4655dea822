export type { ParticleField } from "../arrays/native-copies";
export { type BackendStatus, backends } from "./backends";
export type { FofCatalogue, FofParticles } from "./catalogue-columns";
export {
  type FofCatalogueOptions,
  type FofResult,
  fofAndCatalogue,
} from "./fof-catalogue";
export { type FofLabelOptions, fofLabels } from "./fof-labels";
export { fofIsSuperset } from "./fof-superset";
export { kde } from "./kde";
export type { KdeOptions } from "./kde-checks";
export {
  type KnnBatch,
  type KnnFields,
  type KnnOptions,
  type KnnReduceOptions,
  type KnnResult,
  type KnnTables,
  knn,
} from "./knn";
export { type PairCountOptions, type PairCounts, pairCounts } from "./pair-counts";
export { type BallOptions, type BallResult, queryBall } from "./query-ball";
export { buildTree, type TreeOptions } from "./tree/build-tree";
export { type DualWalkOptions, dualTreeWalk, findInteractions, type WalkOptions } from "./tree/dual-walk";
export {
  denseInteractionList,
  groupedInteractionList,
  type InteractionList,
  type ReceiverRange,
  simplifyInteractionList,
} from "./tree/interaction-list";
export { type SearchSortedOptions, searchSortedZ } from "./tree/search-sorted";
export { Tree, type TreePlane } from "./tree/tree";
export type { PointOptions, Points, RunOptions, SpaceOptions } from "./types";
export { type ZSortResult, zsort } from "./zsort";
