import { checkOptions } from "../support/options";
import { CosmoArray } from "../units/public";
import { type Halo, HaloCatalogue } from "./halo-catalogue";
import { checkHaloOptions, checkVector, type SpatialOffsets } from "./halo-options";
import type { MaskCollection } from "./selection";

/** A place in the box, for a galaxy without a catalogue. */
export interface StandaloneOptions {
  /** Three lengths, in the box's frame. */
  centre: CosmoArray;
  /** Three peculiar velocities. */
  velocityCentre: CosmoArray;
  /** The region about the centre. Without it, the galaxy holds the whole box. */
  spatialOffsets?: SpatialOffsets;
  /** Masks that select from the particles in the region. */
  extraMask?: MaskCollection | null;
}

/** A halo that no catalogue lists: every particle in a region about a centre. */
export function standalone(options: StandaloneOptions): Halo {
  checkOptions("standalone", options, ["centre", "velocityCentre", "spatialOffsets", "extraMask"]);
  const position = checkVector("standalone: centre", options?.centre, "Mpc");
  const velocity = checkVector("standalone: velocityCentre", options.velocityCentre, "km/s");
  const everywhere = new CosmoArray(Float64Array.of(Number.POSITIVE_INFINITY), { unit: "Mpc", shape: [] });
  const { extraMask = null, spatialOffsets = everywhere } = options;
  const needsCatalogue = "A standalone halo has no members, so it has no bound-only mask. Use a catalogue.";
  if ((extraMask as unknown) === "boundOnly") throw new RangeError(`standalone: ${needsCatalogue}`);
  checkHaloOptions("standalone", { extraMask, spatialOffsets });
  return new HaloCatalogue({
    format: "standalone",
    length: 1,
    columnNames: ["Centre", "VelocityCentre"],
    summaryColumns: ["VelocityCentre"],
    column: (name) => (name === "Centre" ? position : velocity).reshape([1, 3]),
    centre: () => ({ position, velocity }),
    members() {
      throw new RangeError(needsCatalogue);
    },
  }).halo(0, { extraMask, spatialOffsets });
}
