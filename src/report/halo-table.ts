import type { FofHaloes } from "../halo-finder/public";
import { familiarUnit, lengthDisplay } from "../plot/display-units";
import type { CosmoArray } from "../units/public";

/** The first haloes' numbers, in the units that the terminal and the page both show. */
export function largestHaloes(haloes: FofHaloes, count: number): Record<string, CosmoArray> {
  const first = (name: string): CosmoArray => haloes.column(name).slice(0, Math.min(count, haloes.length));
  const [masses, radii, centres] = ["Masses", "Radii", "Centres"].map(first);
  return {
    Particles: first("Sizes"),
    Mass: masses.to(familiarUnit(masses)),
    Radius: radii.toPhysical().to(lengthDisplay(radii, Number(radii.values[0] ?? 0) / 10).unit),
    x: centres.column(0),
    y: centres.column(1),
    z: centres.column(2),
  };
}
