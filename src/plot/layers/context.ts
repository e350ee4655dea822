import type { Layer } from "../../figure/chart";
import type { Measured } from "../measured";
import type { View } from "../view";

/** The plot that a layer is drawn over. */
export interface Context {
  x: Measured;
  y: Measured;
  z?: Measured;
  view?: View;
  equalScales?: boolean;
  /** For a layer that names none. */
  colour: string;
}

export interface Drawn {
  layers: Layer[];
  note?: string;
}

/** Something to draw over a plot, from one of the functions of `layer`. It can be used in any number of plots. */
export class PlotLayer {
  /** @internal */
  readonly draw: (context: Context) => Drawn;
  /** @internal Takes the next of the series' colours. */
  readonly isSeries: boolean;
  /** @internal */
  readonly widensAxes: boolean;
  /** The function that made it, such as "layer.line". */
  readonly kind: string;

  /** @internal */
  constructor(
    kind: string,
    draw: (context: Context) => Drawn,
    { isSeries = false, widensAxes = false } = {},
  ) {
    this.kind = kind;
    this.draw = draw;
    this.isSeries = isSeries;
    this.widensAxes = widensAxes;
  }
}

export function checkFlat(caller: string, { z }: Context): void {
  if (z)
    throw new RangeError(`${caller}: a 3D plot takes only lines and points with a z, and text in a corner.`);
}
