import { PNG } from "pngjs";
import type { Rgb } from "./colours";

/** A transparent picture to paint on, for the layers of an SVG that have too many parts to be shapes. */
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

  toDataUrl(): string {
    const png = Object.assign(new PNG(), { width: this.width, height: this.height, data: this.pixels });
    const bytes = PNG.sync.write(png, { deflateLevel: 6, deflateStrategy: 0, filterType: 1 });
    return `data:image/png;base64,${bytes.toString("base64")}`;
  }
}
