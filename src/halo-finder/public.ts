export { findHaloes } from "./find-haloes";
export { FofHaloes } from "./fof-haloes";
export type { ParticleState, SimulationState } from "./input/from-memory";
export type { FindHaloesOptions } from "./options";
export type { FofWriteOptions, SnapshotWriteOptions } from "./output/save";
export { FofScheduler, type FofSchedulerOptions, type SeedingStep } from "./scheduler";
export { BlackHoleSeeds, type SeedOptions, seedBlackHoles } from "./seeds";
