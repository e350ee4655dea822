export { type BackendStatus, backends } from "./backends";
export {
  type FofCatalogue,
  type FofCatalogueOptions,
  type FofParticles,
  type FofResult,
  fofAndCatalogue,
} from "./fof-catalogue";
export { type FofLabelOptions, fofLabels } from "./fof-labels";
export { fofIsSuperset } from "./fof-superset";
export { type KdeOptions, kde } from "./kde";
export {
  type KnnBatch,
  type KnnFields,
  type KnnOptions,
  type KnnReduceOptions,
  type KnnResult,
  type KnnTables,
  knn,
} from "./knn";
export { type BallOptions, type BallResult, queryBall } from "./query-ball";
export { Tree, type TreePlane } from "./tree/tree";
export type { ParticleField, PointOptions, Points, RunOptions, SpaceOptions } from "./types";
export { type ZSortResult, zsort } from "./zsort";
