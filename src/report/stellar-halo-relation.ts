import type { Figure } from "../figure/figure";
import { type PlotSeries, scatter } from "../plot/scatter";
import type { Subhaloes } from "../subhaloes/public";
import { STELLAR_MASS } from "./galaxy-table";

// Keeps the page small, whatever the size of the box.
const MOST_POINTS = 10_000;

/** Bound mass is the one halo mass that satellites have too. */
export function stellarHaloRelation(subhaloes: Subhaloes): Promise<Figure> {
  const stars = subhaloes.column(STELLAR_MASS);
  const isCentral = subhaloes.column("InputHalos/IsCentral").eq(1);
  const series: Record<string, PlotSeries> = {};
  for (const [name, kind] of Object.entries({ Centrals: isCentral, Satellites: isCentral.not() })) {
    const rows = kind.and(stars.gt(0)).indices();
    const labels = Array.from(rows, (row) => `Subhalo ${row}`);
    if (rows.length > 0) series[name] = { x: subhaloes.masses.select(rows), y: stars.select(rows), labels };
  }
  return scatter(series, {
    title: "Stellar against halo mass",
    xLabel: "Bound mass",
    logX: true,
    yLabel: "Stellar mass within 50 kpc",
    logY: true,
    maxPoints: MOST_POINTS,
    show: false,
  });
}
