import { PNG } from "pngjs";
import type { PictureLayer } from "../chart";
import type { Rgb } from "../colours";

/** A transparent picture to paint on, for the layers that have too many parts to be shapes. */
export class Raster {
  private readonly pixels: Buffer;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.pixels = Buffer.alloc(4 * width * height);
  }

  /** Lays a colour over one pixel. */
  paint(column: number, row: number, colour: Rgb, opacity: number): void {
    const at = 4 * (row * this.width + column);
    const beneath = (this.pixels[at + 3] / 255) * (1 - opacity);
    const total = opacity + beneath;
    for (let channel = 0; channel < 3; channel++) {
      this.pixels[at + channel] = Math.round(
        (colour[channel] * opacity + this.pixels[at + channel] * beneath) / total,
      );
    }
    this.pixels[at + 3] = Math.round(255 * total);
  }

  /** Paints a disc with a soft edge, cut off at the picture's. */
  disc(x: number, y: number, radius: number, colour: Rgb, opacity: number): void {
    const lastRow = Math.min(Math.floor(y + radius), this.height - 1);
    const lastColumn = Math.min(Math.floor(x + radius), this.width - 1);
    for (let row = Math.max(Math.floor(y - radius), 0); row <= lastRow; row++) {
      for (let column = Math.max(Math.floor(x - radius), 0); column <= lastColumn; column++) {
        const cover = radius + 0.5 - Math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2);
        if (cover > 0) this.paint(column, row, colour, opacity * Math.min(cover, 1));
      }
    }
  }

  toPng(): Buffer {
    const png = Object.assign(new PNG(), { width: this.width, height: this.height, data: this.pixels });
    // Without an alpha channel a PDF needs no mask, which some journals refuse.
    const isOpaque = this.pixels.every((level, at) => at % 4 !== 3 || level === 255);
    return PNG.sync.write(png, {
      deflateLevel: 6,
      deflateStrategy: 0,
      filterType: 1,
      colorType: isOpaque ? 2 : 6,
    });
  }
}

/** A picture of cells, row by row from the lowest, with `repeat` pixels to each side of a cell. */
export function cellsToPng(
  { columns, rows }: { columns: number; rows: number },
  colourOf: (cell: number) => Rgb | undefined,
  repeat = 1,
): Buffer {
  const raster = new Raster(repeat * columns, repeat * rows);
  for (let row = 0; row < raster.height; row++) {
    for (let column = 0; column < raster.width; column++) {
      const colour = colourOf(Math.floor(row / repeat) * columns + Math.floor(column / repeat));
      if (colour) raster.paint(column, raster.height - 1 - row, colour, 1);
    }
  }
  return raster.toPng();
}

export function pictureToPng(layer: PictureLayer): Buffer {
  const { colours } = layer;
  return cellsToPng(layer, (cell) => [colours[3 * cell], colours[3 * cell + 1], colours[3 * cell + 2]]);
}

export function pngDataUrl(png: Buffer): string {
  return `data:image/png;base64,${png.toString("base64")}`;
}
