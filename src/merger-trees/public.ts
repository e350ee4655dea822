export { buildMergerTree } from "./build-tree";
export { type HaloMatches, type MatchHaloesOptions, matchHaloes } from "./match-haloes";
export type { MergerTreeOptions } from "./matcher";
export { type HaloHistory, type Merger, MergerTree, type TreeNode } from "./merger-tree";
export { openMergerTree } from "./open-tree";
export type { SimulationOutput } from "./outputs";
export { traceParticles } from "./trace-particles";
