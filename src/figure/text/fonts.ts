import { readFileSync } from "node:fs";
import type { Font } from "fontkit";

// The fonts come with the package, so that a figure is the same on every machine.
const FILES = {
  regular: "@expo-google-fonts/arimo/400Regular/Arimo_400Regular.ttf",
  italic: "@expo-google-fonts/arimo/400Regular_Italic/Arimo_400Regular_Italic.ttf",
  bold: "@expo-google-fonts/arimo/700Bold/Arimo_700Bold.ttf",
  boldItalic: "@expo-google-fonts/arimo/700Bold_Italic/Arimo_700Bold_Italic.ttf",
  script: "katex/dist/fonts/KaTeX_Caligraphic-Regular.ttf",
  symbols: "katex/dist/fonts/KaTeX_Main-Regular.ttf",
  moreSymbols: "katex/dist/fonts/KaTeX_AMS-Regular.ttf",
};

export type Face = keyof typeof FILES;

const loaded = new Map<Face, Font>();

export function fontPath(face: Face): string {
  return require.resolve(FILES[face]);
}

function fontOf(face: Face): Font {
  const fontkit: typeof import("fontkit") = require("fontkit");
  const font = loaded.get(face) ?? (fontkit.create(readFileSync(fontPath(face))) as Font);
  loaded.set(face, font);
  return font;
}

/** The face that has a character: the one wanted, if it does. */
export function faceWith(character: string, wanted: Face): Face | undefined {
  const faces: Face[] = [wanted, "regular", "symbols", "moreSymbols"];
  return faces.find((face) => fontOf(face).hasGlyphForCodePoint(character.codePointAt(0) ?? 0));
}

/** The first character of a text that none of the fonts has. */
export function missingCharacter(text: string): string | undefined {
  return [...text].find((character) => !faceWith(character, "regular"));
}

export function advanceOf(text: string, face: Face, size: number): number {
  const font = fontOf(face);
  return (font.layout(text).advanceWidth * size) / font.unitsPerEm;
}

/** The outlines of a text's letters as an SVG path, which starts at (x, y) on the baseline. */
export function outlineOf(text: string, face: Face, size: number, x: number, y: number): string {
  const font = fontOf(face);
  const scale = size / font.unitsPerEm;
  const { glyphs, positions } = font.layout(text);
  let pen = 0;
  const outlines = glyphs.map((glyph, index) => {
    const { xAdvance, xOffset, yOffset } = positions[index];
    const [left, base] = [x + scale * (pen + xOffset), y - scale * yOffset];
    pen += xAdvance;
    return glyph.path.transform(scale, 0, 0, -scale, left, base).toSVG();
  });
  return outlines.join("");
}
