export { FofScheduler, type FofSchedulerOptions, type SeedingStep } from "./scheduler";
export { BlackHoleSeeds, type SeedOptions, seedBlackHoles } from "./seeds";
