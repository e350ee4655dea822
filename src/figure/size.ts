import { checkNumber, checkOptions, expected } from "../support/options";
import { STYLE } from "./style";

/** A figure's size in print. */
export interface FigureSize {
  /** Of the whole figure, such as `"8.4cm"`, `"180mm"`, `"3.3in"` or `"240pt"`. */
  width?: string;
  /** By default, whatever gives the panels their usual shape. */
  height?: string;
  /** Of labels and ticks, in points: 8 if a width or height is given. Lines and markers keep in proportion. */
  fontSize?: number;
}

/** A size in the pixels of a layout. What is left out follows from the content. */
export interface PageSize {
  width?: number;
  height?: number;
  pointsPerPixel: number;
  isPhysical: boolean;
}

export const SIZE_OPTIONS = ["width", "height", "fontSize"];
export const POINTS_PER_INCH = 72;

const POINTS = { in: POINTS_PER_INCH, cm: POINTS_PER_INCH / 2.54, mm: POINTS_PER_INCH / 25.4, pt: 1 };
const [PRINT_FONT_SIZE, SCREEN_FONT_SIZE] = [8, 9];
const LONGEST_SIDE = 200 * POINTS.cm;

export function pageSizeOf(caller: string, size: FigureSize = {}): PageSize {
  checkOptions(caller, size, SIZE_OPTIONS);
  const [width, height] = (["width", "height"] as const).map((side) =>
    toPoints(`${caller}: ${side}`, size[side]),
  );
  const isPhysical = width !== undefined || height !== undefined;
  const { fontSize = isPhysical ? PRINT_FONT_SIZE : SCREEN_FONT_SIZE } = size;
  checkNumber(`${caller}: fontSize, in points`, fontSize, 3, 100);
  const pointsPerPixel = fontSize / STYLE.fontSize;
  return {
    width: width && width / pointsPerPixel,
    height: height && height / pointsPerPixel,
    pointsPerPixel,
    isPhysical: isPhysical || size.fontSize !== undefined,
  };
}

function toPoints(what: string, length: unknown): number | undefined {
  if (length === undefined) return undefined;
  const match = typeof length === "string" ? /^(\d*\.?\d+) ?(in|cm|mm|pt)$/.exec(length) : null;
  const points = match ? Number(match[1]) * POINTS[match[2] as keyof typeof POINTS] : 0;
  if (points > 0 && points <= LONGEST_SIDE) return points;
  throw expected(what, 'a length of up to 200 cm in cm, mm, in or pt, such as "8.4cm"', length);
}
