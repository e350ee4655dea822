import { buffer } from "node:stream/consumers";
import { fontPath, missingCharacter } from "../text/fonts";
import type { Drawing, Paint, PathShape, Shape, TextShape } from "./shapes";

/** One page, with paths as vectors, and text as text in subsets of our fonts. */
export async function toPdf(drawing: Drawing, pointsPerPixel: number): Promise<Buffer> {
  const { default: PdfDocument } = await import("pdfkit");
  const pdf = new PdfDocument({
    size: [drawing.width * pointsPerPixel, drawing.height * pointsPerPixel],
    margin: 0,
    // The first version with transparency, and the last that every pdflatex includes without a warning.
    pdfVersion: "1.4",
    font: fontPath("regular"),
    info: { Title: drawing.description, Creator: "halotree" },
  });
  pdf.scale(pointsPerPixel).lineJoin("round");
  for (const shape of drawing.shapes) draw(pdf, shape);
  pdf.end();
  return buffer(pdf);
}

function draw(pdf: PDFKit.PDFDocument, shape: Shape): void {
  pdf.save();
  if (shape.kind === "path") drawPath(pdf, shape);
  else if (shape.kind === "text") drawText(pdf, shape);
  else {
    const { left, top, width, height } = shape.box;
    if (shape.kind === "image") pdf.image(shape.png, left, top, { width, height });
    else {
      pdf.rect(left, top, width, height).clip();
      for (const inner of shape.shapes) draw(pdf, inner);
    }
  }
  pdf.restore();
}

function paint(colour: Paint): string | [number, number, number] {
  return typeof colour === "string" ? colour : [...colour];
}

function drawPath(
  pdf: PDFKit.PDFDocument,
  { d, fill, stroke, width = 1, dash, opacity = 1 }: PathShape,
): void {
  if (!d) return;
  if (opacity < 1) pdf.opacity(opacity);
  if (fill) pdf.fillColor(paint(fill)).path(d).fill();
  if (!stroke) return;
  if (dash) pdf.addContent(`[${dash.join(" ")}] 0 d`);
  pdf.strokeColor(paint(stroke)).lineWidth(width).path(d).stroke();
}

function drawText(pdf: PDFKit.PDFDocument, { at, angle, offset, letters, colour }: TextShape): void {
  pdf
    .translate(...at)
    .rotate(angle)
    .translate(...offset)
    .fillColor(colour);
  for (const { text, face, size, x, y } of letters.runs) {
    const missing = missingCharacter(text);
    if (missing) {
      throw new RangeError(
        `save: the fonts of a PDF have no "${missing}". They hold Latin, Greek, Cyrillic and TeX's symbols; an .svg can use any font.`,
      );
    }
    pdf.font(fontPath(face)).fontSize(size).text(text, x, y, { lineBreak: false, baseline: "alphabetic" });
  }
  for (const { x, y, width, height } of letters.rules) pdf.rect(x, y, width, height).fill();
}
