import { fontPath } from "../text/fonts";

const MOST_PIXELS = 1e8;
const INCHES_PER_METRE = 1 / 0.0254;
/** The signature and the header chunk. */
const HEADER_BYTES = 33;

/** Renders an SVG at `scale` times its size. The machine's fonts are looked for only if it has text. */
export async function svgToPng(svg: string, scale: number): Promise<Buffer> {
  const { Resvg } = await import("@resvg/resvg-js");
  const hasText = svg.includes("<text");
  const fontFiles = hasText ? (["regular", "italic", "bold", "boldItalic"] as const).map(fontPath) : [];
  const font = { loadSystemFonts: hasText, fontFiles };
  const picture = new Resvg(svg, { font, fitTo: { mode: "zoom", value: scale } });
  if (picture.width * picture.height * scale ** 2 > MOST_PIXELS) {
    throw new RangeError("save: a PNG holds at most 100 million pixels. Lower the scale or the dpi.");
  }
  return picture.render().asPng();
}

/** Adds the chunk that tells LaTeX and word processors how large a PNG is in print. */
export function withResolution(png: Uint8Array, dpi: number): Buffer {
  const chunk = Buffer.alloc(21);
  chunk.writeUInt32BE(9, 0);
  chunk.write("pHYs", 4);
  for (const at of [8, 12]) chunk.writeUInt32BE(Math.round(dpi * INCHES_PER_METRE), at);
  chunk[16] = 1; // The unit is the metre.
  chunk.writeUInt32BE(crc32(chunk.subarray(4, 17)), 17);
  return Buffer.concat([png.subarray(0, HEADER_BYTES), chunk, png.subarray(HEADER_BYTES)]);
}

/** zlib has this only from Node 20.15. */
function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}
