export type { RankBallOptions, RankKdeOptions } from "./balls";
export { connectRanks } from "./connect";
export type { RankFofOptions } from "./fof";
export { type LaunchOptions, launchRanks, type RankTask } from "./launch/launch";
export type { RankIndices } from "./layout";
export type { RankTree } from "./rank-tree";
export type * from "./types";
export type { World } from "./world";
