// Places a label's letters. x runs to the right and y downwards, from the start of the first baseline.

import { STYLE } from "../style";
import { advanceOf, type Face, faceWith } from "./fonts";
import { FORMULA, type Piece, parseLabel, upright } from "./tex";

/** Letters of one face and size. */
export interface Run {
  text: string;
  face: Face;
  size: number;
  x: number;
  y: number;
}

/** A fraction's bar, or the line over a root or a mean. */
export interface Rule {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Typeset {
  runs: Run[];
  rules: Rule[];
  width: number;
  ascent: number;
  descent: number;
}

export type Align = "left" | "centre" | "right";

export const ALIGN_SHARE: Record<Align, number> = { left: 0, centre: 0.5, right: 1 };

// In ems.
const [ASCENT, DESCENT, X_HEIGHT, LEADING, RULE] = [0.74, 0.22, 0.53, 0.24, 0.06];
const SCRIPT_SCALE = 0.72;
const [RAISED, LOWERED] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "₀₁₂₃₄₅₆₇₈₉☉"];
const ACCENTS: Record<string, string> = { "^": "ˆ", "~": "˜", "\u20d7": "→" };

export function typeset(label: string, size: number = STYLE.fontSize, align: Align = "left"): Typeset {
  const lines = parseLabel(label, withScripts).map((pieces) => setRow(pieces, size));
  const width = Math.max(...lines.map((line) => line.width));
  let baseline = 0;
  const placed = lines.map((line, index) => {
    if (index > 0) baseline += lines[index - 1].descent + LEADING * size + line.ascent;
    return moved(line, (width - line.width) * ALIGN_SHARE[align], baseline);
  });
  return merged(placed, width);
}

export function heightOf(label: string | undefined, size?: number): number {
  if (!label) return 0;
  const { ascent, descent } = typeset(label, size);
  return ascent + descent;
}

/** Breaks a label into lines of at most `width`, at spaces outside its formulae and its unit. */
export function wrap(label: string, width: number, size?: number): string {
  if (typeset(label, size).width <= width) return label;
  const word = new RegExp(`(?:${FORMULA.source}|\\[[^\\]\\n]*\\]|[^ ])+`, "g");
  const broken = label.split("\n").flatMap((paragraph) => {
    const lines: string[] = [];
    for (const next of paragraph.match(word) ?? [""]) {
      const longer = `${lines.at(-1)} ${next}`;
      if (lines.length > 0 && typeset(longer, size).width <= width) lines[lines.length - 1] = longer;
      else lines.push(next);
    }
    return lines;
  });
  return broken.join("\n");
}

/** Sets the "²" and "☉" of a unit as TeX's scripts are set, so that the two kinds of label match. */
function withScripts(text: string): Piece[] {
  return text.split(new RegExp(`([${RAISED}]+|[${LOWERED}]+)`)).flatMap((part, index): Piece[] => {
    if (index % 2 === 0) return part ? upright(part) : [];
    const isRaised = RAISED.includes(part[0]);
    const [from, to] = isRaised ? [RAISED, "0123456789−"] : [LOWERED, "0123456789⊙"];
    const script = upright([...part].map((character) => to[from.indexOf(character)]).join(""));
    return [{ kind: "scripts", base: [], below: isRaised ? [] : script, above: isRaised ? script : [] }];
  });
}

function blank(width: number, size: number): Typeset {
  return { runs: [], rules: [], width, ascent: ASCENT * size, descent: DESCENT * size };
}

function moved(set: Typeset, right: number, down: number): Typeset {
  const move = <T extends Run | Rule>(item: T): T => ({ ...item, x: item.x + right, y: item.y + down });
  const { runs, rules, width, ascent, descent } = set;
  return {
    runs: runs.map(move),
    rules: rules.map(move),
    width,
    ascent: ascent - down,
    descent: descent + down,
  };
}

function merged(sets: Typeset[], width: number, rules: Rule[] = []): Typeset {
  return {
    runs: sets.flatMap((set) => set.runs),
    rules: [...sets.flatMap((set) => set.rules), ...rules],
    width,
    ascent: Math.max(...sets.map((set) => set.ascent), ...rules.map((rule) => -rule.y)),
    descent: Math.max(...sets.map((set) => set.descent)),
  };
}

function sideBySide(sets: Typeset[], size: number): Typeset {
  let width = 0;
  const placed = sets.map((set) => {
    width += set.width;
    return moved(set, width - set.width, 0);
  });
  return merged([blank(0, size), ...placed], width);
}

function setRow(pieces: Piece[], size: number): Typeset {
  return sideBySide(
    pieces.map((piece) => setPiece(piece, size)),
    size,
  );
}

function setText(text: string, wanted: Face, size: number): Typeset {
  const stretches: { text: string; face: Face }[] = [];
  for (const character of text) {
    const face = faceWith(character, wanted) ?? "regular";
    const last = stretches.at(-1);
    if (last?.face === face) last.text += character;
    else stretches.push({ text: character, face });
  }
  const sets = stretches.map((stretch) => ({
    ...blank(advanceOf(stretch.text, stretch.face, size), size),
    runs: [{ ...stretch, size, x: 0, y: 0 }],
  }));
  return sideBySide(sets, size);
}

/** How far the top of a row's last letter leans past its foot. */
function slantOf({ runs }: Typeset, size: number): number {
  return /italic/i.test(runs.at(-1)?.face ?? "") ? 0.1 * size : 0;
}

function setPiece(piece: Piece, size: number): Typeset {
  const small = (pieces: Piece[]): Typeset => setRow(pieces, SCRIPT_SCALE * size);
  const rule = (x: number, y: number, width: number): Rule => ({ x, y, width, height: RULE * size });
  switch (piece.kind) {
    case "text":
      // TeX's star is too small to make out beside these letters.
      if (piece.text === "⋆")
        return {
          ...moved(setText("⋆", piece.face, 1.5 * size), 0, 0.1 * size),
          ascent: ASCENT * size,
          descent: DESCENT * size,
        };
      return setText(piece.text, piece.face, size);
    case "space":
      return blank(piece.ems * size, size);
    case "scripts": {
      const [base, below, above] = [setRow(piece.base, size), small(piece.below), small(piece.above)];
      const slant = above.width > 0 ? slantOf(base, size) : 0;
      const sets = [base];
      if (below.width > 0) sets.push(moved(below, base.width, (above.width > 0 ? 0.28 : 0.18) * size));
      if (above.width > 0) sets.push(moved(above, base.width + slant, -0.38 * size));
      return merged(sets, base.width + Math.max(below.width, above.width + slant) + 0.04 * size);
    }
    case "fraction": {
      const [above, below] = [small(piece.above), small(piece.below)];
      const [width, bar, gap] = [Math.max(above.width, below.width) + 0.3 * size, -0.3 * size, 0.1 * size];
      const sets = [
        moved(above, (width - above.width) / 2, bar - gap / 2 - above.descent),
        moved(below, (width - below.width) / 2, bar + RULE * size + gap + below.ascent),
      ];
      return merged(sets, width, [rule(0.08 * size, bar, width - 0.16 * size)]);
    }
    case "root": {
      const base = setRow(piece.base, size);
      // KaTeX's radical is an em high, and its tip is 0.8 em above the baseline.
      const top = -base.ascent - 0.16 * size;
      const signSize = base.descent - top;
      const sign = moved(setText("√", "symbols", signSize), 0, top + 0.8 * signSize);
      const width = sign.width + base.width + 0.12 * size;
      return merged([sign, moved(base, sign.width, 0)], width, [rule(sign.width, top, width - sign.width)]);
    }
    case "accent": {
      const base = setRow(piece.base, size);
      const isShort = base.runs.every(({ text }) => /^[acegmnopqrsuvwxyzαγεϵηικμνπρστυφχω]+$/.test(text));
      const [top, slant] = [isShort ? X_HEIGHT * size : base.ascent, slantOf(base, size)];
      if ("ˉ‾".includes(piece.mark)) {
        return merged([base], base.width, [
          rule(slant + 0.04 * size, -top - 0.16 * size, base.width - 0.08 * size),
        ]);
      }
      const glyph = ACCENTS[piece.mark] ?? piece.mark;
      const isArrow = glyph === "→";
      const mark = setText(glyph, isArrow ? "symbols" : "regular", isArrow ? 0.55 * size : size);
      const lift = isArrow ? top + 0.06 * size : top - X_HEIGHT * size;
      return merged([base, moved(mark, (base.width - mark.width) / 2 + slant, -lift)], base.width);
    }
  }
}
