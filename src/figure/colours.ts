import { expected } from "../support/options";

// matplotlib's perceptually uniform maps (CC0) and ColorBrewer's RdBu, at evenly spaced stops.
const STOPS = {
  inferno: "000004 1b0c41 4a0c6b 781c6d a52c60 cf4446 ed6925 fb9b06 f7d13d fcffa4",
  magma: "000004 180f3d 440f76 721f81 9e2f7f cd4071 f1605d fd9668 feca8d fcfdbf",
  viridis: "440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725",
  cividis: "00224e 123570 3b496c 575d6d 707173 8a8678 a59c74 c3b369 e1cc55 fee838",
  greys: "000000 ffffff",
  blueRed: "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f",
};

/** The colour maps. `"blueRed"` is for quantities of either sign. */
export type ColourMap = "inferno" | "magma" | "viridis" | "cividis" | "greys" | "blueRed";

export const COLOUR_MAPS = Object.keys(STOPS) as ColourMap[];

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const SERIES = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#333333"];

export function seriesColour(index: number): string {
  return SERIES[index % SERIES.length];
}

const NAMED: Record<string, string> = {
  blue: SERIES[0],
  orange: SERIES[1],
  green: SERIES[2],
  red: SERIES[3],
  purple: SERIES[4],
  cyan: SERIES[5],
  yellow: "#f0e442",
  black: "#000000",
  grey: "#808080",
  gray: "#808080",
  white: "#ffffff",
};

/** A colour that a user named, as "#rrggbb". */
export function checkColour(what: string, colour: unknown): string {
  if (typeof colour === "string") {
    if (Object.hasOwn(NAMED, colour)) return NAMED[colour];
    if (/^#[\da-f]{6}$/i.test(colour)) return colour;
    if (/^#[\da-f]{3}$/i.test(colour)) return colour.replace(/\w/g, "$&$&");
  }
  throw expected(what, `a colour such as "#0072b2", or one of ${Object.keys(NAMED).join(", ")}`, colour);
}

export type Rgb = readonly [number, number, number];

export function toRgb(colour: string): Rgb {
  const packed = Number.parseInt(colour.slice(1), 16);
  return [packed >> 16, (packed >> 8) & 255, packed & 255];
}

/** A map's colours, each with its place from 0 to 1. */
export function colourStops(map: ColourMap): [number, string][] {
  const stops = STOPS[map].split(" ");
  return stops.map((hex, index) => [index / (stops.length - 1), `#${hex}`]);
}

/** The colour at a place along a map; places outside 0 to 1 take the colour of the nearer end. */
export function colourLookup(map: ColourMap): (place: number) => Rgb {
  const stops = colourStops(map).map(([, colour]) => toRgb(colour));
  const table = Array.from({ length: 256 }, (_, level): Rgb => {
    const position = (level / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const mix = (channel: number): number =>
      Math.round(
        stops[below][channel] + (position - below) * (stops[below + 1][channel] - stops[below][channel]),
      );
    return [mix(0), mix(1), mix(2)];
  });
  return (place) => table[Math.round(255 * Math.min(Math.max(place, 0), 1))];
}
