import { escapeMarkup } from "../../support/markup";
import { type Piece, parseLabel } from "../text/tex";

const COMBINING: Record<string, string> = {
  "˙": "\u0307",
  "¨": "\u0308",
  ˉ: "\u0304",
  "‾": "\u0305",
  "^": "\u0302",
  "~": "\u0303",
  "˚": "\u030a",
  "\u20d7": "\u20d7",
};

/** A label in the few HTML tags that plotly draws. Its own TeX needs MathJax in the page, which we cannot count on. */
export function plotlyText(label: string): string {
  return parseLabel(label)
    .map((line) => markup(line))
    .join("<br>");
}

function markup(pieces: Piece[], accent = ""): string {
  const tagged = (tag: string, inner: Piece[]): string =>
    inner.length > 0 ? `<${tag}>${markup(inner)}</${tag}>` : "";
  const grouped = (inner: Piece[]): string => (inner.length > 1 ? `(${markup(inner)})` : markup(inner));
  const parts = pieces.map((piece): string => {
    switch (piece.kind) {
      case "text": {
        // In a script, the small star would be a speck.
        const text = escapeMarkup(piece.text.replace("⋆", "★")) + accent;
        const slanted = /italic|script/i.test(piece.face) ? `<i>${text}</i>` : text;
        return piece.face.startsWith("bold") ? `<b>${slanted}</b>` : slanted;
      }
      case "space":
        return piece.ems > 0.5 ? "\u2003" : piece.ems > 0 ? "\u2009" : "";
      case "scripts":
        return markup(piece.base, accent) + tagged("sub", piece.below) + tagged("sup", piece.above);
      // Brackets keep a fraction on one line from taking in what follows it.
      case "fraction": {
        const ratio = `${grouped(piece.above)}/${grouped(piece.below)}`;
        return pieces.length > 1 ? `(${ratio})` : ratio;
      }
      case "root":
        return `√(${markup(piece.base)})`;
      default:
        return markup(piece.base, COMBINING[piece.mark] ?? piece.mark);
    }
  });
  return parts.join("");
}
