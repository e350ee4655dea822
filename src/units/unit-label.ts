import type { UnitExpression } from "./parse-unit";
import { type Dimensions, UNIT_DEFINITIONS, type UnitDefinition } from "./unit-table";

// SWIFT's parameter files give the solar mass and the parsec to six digits or so.
const SAME_CONSTANT = 1e-5;

function nearestPowerOfTen(value: number): number | undefined {
  const power = Number(`1e${Math.round(Math.log10(value))}`);
  return Math.abs(value / power - 1) < SAME_CONSTANT ? power : undefined;
}

/** A number to `digits` significant digits, without trailing zeros. */
export function formatNumber(value: number, digits: number): string {
  const size = Math.abs(value);
  if (size === 0 || !Number.isFinite(size)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return size >= 1e-3 && size < 1e6 ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

function formatPower(symbol: string, power: number): string {
  if (power === 1) return symbol;
  const denominator = [1, 2, 3, 4, 5, 6].find((d) => Math.abs(power * d - Math.round(power * d)) < 1e-9);
  if (denominator === undefined || denominator === 1) return `${symbol}**${power}`;
  return `${symbol}**(${Math.round(power * denominator)}/${denominator})`;
}

/** Text that the parser reads back; empty for a pure number. */
export function formatUnit({ coefficient, powers }: UnitExpression): string {
  const above = [...powers].filter(([, power]) => power > 0).map(([s, power]) => formatPower(s, power));
  const below = [...powers].filter(([, power]) => power < 0).map(([s, power]) => formatPower(s, -power));
  const shown = nearestPowerOfTen(coefficient) ?? coefficient;
  if (shown !== 1) above.unshift(formatNumber(shown, 9));
  if (below.length === 0) return above.join("*");
  return `${above.join("*") || "1"}/${below.length > 1 ? `(${below.join("*")})` : below[0]}`;
}

/** The size in cgs and the dimensions of a written unit. */
export function evaluate({ coefficient, powers }: UnitExpression): UnitDefinition {
  let cgs = coefficient;
  const dimensions: [number, number, number, number, number] = [0, 0, 0, 0, 0];
  for (const [symbol, power] of powers) {
    const definition = UNIT_DEFINITIONS.get(symbol) as UnitDefinition;
    cgs *= definition.cgs ** power;
    for (let axis = 0; axis < 5; axis++) dimensions[axis] += definition.dimensions[axis] * power;
  }
  return { cgs, dimensions };
}

/** Ways to write the dimensions, the most familiar first. */
function* candidates([mass, length, time, current, temperature]: Dimensions): Generator<Map<string, number>> {
  const written = (...terms: [string, number][]): Map<string, number> => {
    const powers = new Map<string, number>();
    for (const [symbol, power] of [...terms, ["A", current], ["K", temperature]] as const) {
      if (power !== 0) powers.set(symbol, (powers.get(symbol) ?? 0) + power);
    }
    return powers;
  };
  for (const distance of ["Mpc", "kpc", "pc"]) {
    yield written(["Msun", mass], [distance, length + time], ["km", -time], ["s", time]);
    for (const age of ["Gyr", "Myr", "yr"]) yield written(["Msun", mass], [distance, length], [age, time]);
  }
  yield written(["g", mass], ["cm", length], ["s", time]);
  yield written(["kg", mass], ["m", length], ["s", time]);
  yield written(["Mearth", mass], ["Rearth", length], ["s", time]);
}

/** Names a unit that a file gives only as a size and dimensions. The size is kept exactly. */
export function nameUnit(cgs: number, dimensions: Dimensions): UnitExpression {
  const options = [...candidates(dimensions)].map((powers) => ({
    coefficient: cgs / evaluate({ coefficient: 1, powers }).cgs,
    powers,
  }));
  const distance = (option: UnitExpression): number => Math.abs(Math.log10(option.coefficient));
  const round = options.filter((option) => nearestPowerOfTen(option.coefficient) !== undefined);
  return (
    round.find((option) => distance(option) < 0.5) ??
    round[0] ??
    options.reduce((best, option) => (distance(option) < distance(best) ? option : best))
  );
}
