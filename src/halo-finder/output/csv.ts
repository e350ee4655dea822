import { type Field, widthOf } from "../../snapshot/field";
import { UnitSystem } from "../../snapshot/unit-system";
import type { Lines } from "../../support/csv";
import { Unit } from "../../units/public";

const CSV_UNITS = new UnitSystem(["Msun", "Mpc", "Mpc*s/km", "A", "K"].map((unit) => Unit.parse(unit).cgs));

/**
 * Fields as a table in solar masses, comoving Mpc and km/s, so that a title can name its unit. A title
 * with a `*` in it stands for three columns, x, y and z.
 */
export function csvLines(columns: Record<string, Field>, length: number, units: UnitSystem): Lines {
  const titles = Object.keys(columns).flatMap((title) =>
    title.includes("*") ? [..."xyz"].map((axis) => title.replace("*", axis)) : title,
  );
  const linesOf: Lines["linesOf"] = (rows) => {
    const lines = rows.map((): (number | bigint)[] => []);
    for (const field of Object.values(columns)) {
      const [values, width] = [field.read(rows), widthOf(field)];
      const factor = units.factorTo(CSV_UNITS, field.meaning.dimensions);
      // SWIFT's usual Mpc is rounded, which would otherwise litter every number with digits.
      const tidy = Math.abs(factor - 1) < 1e-8 ? 1 : factor;
      for (const [i, value] of values.entries())
        lines[Math.floor(i / width)].push(typeof value === "bigint" ? value : value * tidy);
    }
    return lines;
  };
  return { head: [titles.join(",")], length, linesOf };
}
