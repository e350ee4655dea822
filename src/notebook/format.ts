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
