const FONT = { sansSerifFamily: "DejaVu Sans" };
const LETTER = '<svg xmlns="http://www.w3.org/2000/svg" width="16" height="16"><text y="14">X</text></svg>';

/** Renders an SVG at `scale` times its size. */
export async function svgToPng(svg: string, scale: number): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js");
  // Without fonts the labels would be left out in silence.
  if (!new Resvg(LETTER, { font: FONT }).render().pixels.some(Boolean)) {
    throw new Error(
      "A PNG needs a font, and this machine has none. Install fonts-dejavu-core, or save an .svg.",
    );
  }
  return new Resvg(svg, { font: FONT, fitTo: { mode: "zoom", value: scale } }).render().asPng();
}
