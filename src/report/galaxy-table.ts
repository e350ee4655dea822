import { familiarUnit } from "../plot/display-units";
import type { Subhaloes } from "../subhaloes/public";
import type { CosmoArray } from "../units/public";

export const STELLAR_MASS = "ExclusiveSphere/50kpc/StellarMass";

/** The subhaloes of most stellar mass, or of most mass where there are no stars. */
export interface LargestGalaxies {
  hasStars: boolean;
  rows: number[];
  /** "central", or "satellite of" and the row of its central. */
  kinds: string[];
  /** In the units that the terminal and the page both show. */
  columns: Record<string, CosmoArray>;
}

export function largestGalaxies(subhaloes: Subhaloes, count: number): LargestGalaxies {
  const hasStars = subhaloes.column(STELLAR_MASS).gt(0).any();
  const ranked = hasStars ? subhaloes.column(STELLAR_MASS) : subhaloes.masses;
  const rows = Array.from(ranked.neg().argsort().slice(0, count));
  const column = (name: string): CosmoArray => subhaloes.column(name).select(rows);
  const familiar = (name: string): CosmoArray => column(name).to(familiarUnit(column(name)));
  const centres = column("InputHalos/HaloCentre");
  return {
    hasStars,
    rows,
    kinds: column("SOAP/HostHaloIndex")
      .toArray()
      .map((host, i) => (host === rows[i] ? "central" : `satellite of ${host}`)),
    columns: {
      ...(hasStars && { "Stellar mass": familiar(STELLAR_MASS) }),
      "Bound mass": familiar("BoundSubhalo/TotalMass"),
      Vmax: familiar("BoundSubhalo/MaximumCircularVelocity"),
      x: centres.column(0),
      y: centres.column(1),
      z: centres.column(2),
    },
  };
}
