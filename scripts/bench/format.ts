/** A Markdown table, padded so that it reads in a terminal too. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((name, i) => Math.max(name.length, ...rows.map((row) => row[i].length)));
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}

export function formatSeconds(seconds: number): string {
  return seconds < 1
    ? `${Number((seconds * 1000).toPrecision(3))} ms`
    : `${Number(seconds.toPrecision(3))} s`;
}

export function formatBytes(bytes: number): string {
  return Number.isNaN(bytes) ? "unknown" : `${Math.round(bytes / 1e6)} MB`;
}

export function formatRatio(ratio: number): string {
  return `${ratio.toFixed(ratio < 2 ? 2 : 1)}x`;
}

/** 1e6, or 2.5e5. */
export function formatCount(count: number): string {
  return count.toExponential().replace("+", "");
}

/** One line of a section's `targets`: whether a measured value meets its target. */
export function verdict(
  what: string,
  value: number,
  { least, most }: { least?: number; most?: number },
): string {
  const isMet = value >= (least ?? -Infinity) && value <= (most ?? Infinity);
  const target = least === undefined ? `at most ${most}` : `at least ${least}`;
  return `${isMet ? "met   " : "MISSED"}  ${what}: ${Number(value.toPrecision(4))}, to be ${target}\n`;
}
