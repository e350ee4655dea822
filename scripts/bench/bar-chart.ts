import { formatRatio, formatSeconds } from "./format";

export interface Duel {
  name: string;
  peer: string;
  peerSeconds: number;
  ourSeconds: number;
}

const [WIDTH, LEFT, LONGEST, TOP, ROW, BAR] = [720, 170, 390, 40, 44, 16];

const text = (x: number, y: number, words: string, more = ""): string =>
  `<text x="${x.toFixed(1)}" y="${y}"${more}>${words.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</text>`;

/** A pair of bars for each case, on one linear scale from zero. */
export function barChart(title: string, duels: readonly Duel[]): string {
  const slowest = Math.max(...duels.flatMap((duel) => [duel.peerSeconds, duel.ourSeconds]));
  const bar = (y: number, seconds: number, colour: string, label: string): string => {
    const length = (LONGEST * seconds) / slowest;
    const rectangle = `<rect x="${LEFT}" y="${y}" width="${length.toFixed(1)}" height="${BAR}" fill="${colour}"/>`;
    return rectangle + text(LEFT + length + 6, y + 12, label);
  };
  const rows = duels.flatMap(({ name, peer, peerSeconds, ourSeconds }, i) => {
    const y = TOP + i * ROW;
    const ours = `halotree ${formatSeconds(ourSeconds)} (${formatRatio(peerSeconds / ourSeconds)})`;
    return [
      text(LEFT - 8, y + 21, name, ' text-anchor="end"'),
      bar(y, peerSeconds, "#a6adb5", `${peer} ${formatSeconds(peerSeconds)}`),
      bar(y + BAR + 1, ourSeconds, "#1f6fb2", ours),
    ];
  });
  const size = `width="${WIDTH}" height="${TOP + duels.length * ROW}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">`,
    `<rect ${size} fill="white"/>`,
    text(12, 22, `${title} (shorter is faster)`, ' font-size="14" font-weight="bold"'),
    ...rows,
    "</svg>\n",
  ].join("\n");
}
