/** A whole number in raised digits. */
export function superscript(power: number): string {
  return String(power).replace(/[-\d]/g, (digit) => (digit === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]));
}

/** A count with its thousands marked. */
export function formatCount(count: number | bigint): string {
  return count.toLocaleString("en-GB");
}

/** A number for reading, to `digits` significant figures. A 64-bit integer keeps every digit. */
export function formatNumber(value: number | bigint, digits = 4): string {
  if (typeof value === "bigint" || value === 0 || !Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e5)
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(digits)));
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  return `${mantissa}×10${superscript(Number(power))}`;
}

/** A unit as it is printed in a paper: "Msun/kpc**2" becomes "M☉/kpc²". */
export function formatUnit(unit: string): string {
  return unit
    .replace(/\*\*(\d+)(?![\d.])/g, (_, power) => superscript(Number(power)))
    .replaceAll("**", "^")
    .replace(
      /^([\d.]+)e(-?\d+)/,
      (_, digits, power) => `${digits === "1" ? "" : `${digits}×`}10${superscript(Number(power))}`,
    )
    .replace(/\b([MLRZ])sun\b/g, "$1☉")
    .replaceAll("*", " ");
}

/** Words for a name in a file: "StarFormationRates" becomes "Star formation rates". */
export function formatName(name: string): string {
  const words = name.replace(/([a-z])([A-Z])(?=[a-z])/g, (_, end, start) => `${end} ${start.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** A name with its unit and frame, from a `unitLabel`: "Radius [kpc, physical]". */
export function withUnit(name: string, unitLabel: string): string {
  const unit = unitLabel.replace(/ ?\((comoving|physical)\)$/, ", $1").replace(/^, /, "");
  return unit ? `${name} [${unit}]`.trim() : name;
}
