// Each folder's public.ts names what it adds to the package. Whatever is exported here is kept for good.
export * from "./analysis/public";
export * from "./catalogues/public";
export * from "./figure/public";
export * from "./galaxy/public";
export * from "./halo-finder/public";
export * from "./merger-trees/public";
export * from "./notebook/public";
export * from "./plot/public";
export * from "./ranks/public";
export * from "./seeding/public";
export * from "./snapshot/public";
export * from "./spatial/public";
export * from "./subhaloes/public";
export * from "./tables/public";
export * from "./units/public";
