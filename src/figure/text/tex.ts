// Labels are text with TeX between dollar signs. KaTeX reads the TeX and gives MathML, which becomes `Piece`s.

import type { Face } from "./fonts";

export type Piece =
  | { kind: "text"; text: string; face: Face }
  | { kind: "space"; ems: number }
  | { kind: "scripts"; base: Piece[]; below: Piece[]; above: Piece[] }
  | { kind: "fraction"; above: Piece[]; below: Piece[] }
  | { kind: "root"; base: Piece[] }
  | { kind: "accent"; base: Piece[]; mark: string };

interface MathNode {
  tag: string;
  attributes: string;
  text: string;
  children: MathNode[];
}

// Pandoc's rule, by which "$5 and $6" is text: no space just inside either sign, and no digit after the second.
export const FORMULA = /(?<!\\)\$(?!\s)((?:\\.|[^$\\\n])+?)(?<![^\\]\s)\$(?!\d)/g;

const RELATIONS = "=<>≤≥≠≈∼≃≅≡∝≲≳≪≫→←↔⇒∈";
const OPERATORS = "+−±∓×⋅÷";
const SPACES: Record<string, number> = { "\u200a": 0.06, "\u2009": 0.17, "\u2005": 0.22, "\u205f": 0.22 };
const FUNCTION_APPLICATION = "\u2061";
/** KaTeX follows a space with this to make it negative. */
const NEGATIVE = "\u2063";
const FACES: Record<string, Face> = {
  italic: "italic",
  bold: "bold",
  "bold-italic": "boldItalic",
  script: "script",
  "double-struck": "moreSymbols",
};
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', "#x27": "'" };

// In "$\rho$" or "$\theta$", JavaScript has taken the backslash and the letter after it for a control character.
const LOST_BACKSLASH = /[\b\f\r\t\v][a-z]/;
const DOUBLE_BACKSLASHES = "in a string, double each backslash of TeX";

/**
 * A label's lines. `plain` makes the pieces of the text between its formulae, and of any formula that cannot be
 * typeset: dollar signs need not be meant as TeX.
 */
export function parseLabel(label: string, plain: (text: string) => Piece[] = upright): Piece[][] {
  const text = (part: string): Piece[] => (part ? plain(unescapeTex(part).replace(/\p{Cc}/gu, " ")) : []);
  return label.split("\n").map((line) =>
    line.split(FORMULA).flatMap((part, index) => {
      if (index % 2 === 0) return text(part);
      const formula = parseFormula(part);
      return "problem" in formula ? text(`$${part}$`) : formula;
    }),
  );
}

/** Why some of a label that looks like TeX is drawn as plain text; nothing if none is. */
export function texProblem(label: string): string | undefined {
  const betweenSigns = label.split(/(?<!\\)\$/).filter((_, at, all) => at % 2 === 1 && at < all.length - 1);
  if (betweenSigns.some((tex) => LOST_BACKSLASH.test(tex))) return DOUBLE_BACKSLASHES;
  for (const [, tex] of label.matchAll(FORMULA)) {
    const formula = parseFormula(tex);
    if ("problem" in formula) return formula.problem;
  }
  return undefined;
}

/** Text that a label shows as it is, such as a name from a file. */
export function escapeTex(text: string): string {
  return text.replaceAll("$", () => "\\$");
}

export function unescapeTex(label: string): string {
  return label.replaceAll("\\$", "$");
}

export function upright(text: string): Piece[] {
  return [{ kind: "text", text, face: "regular" }];
}

function parseFormula(tex: string): Piece[] | { problem: string } {
  if (LOST_BACKSLASH.test(tex)) return { problem: DOUBLE_BACKSLASHES };
  const katex: typeof import("katex").default = require("katex");
  try {
    const macros = { "\\sun": "\\odot", "\\AA": "\\text{Å}" };
    return row(
      readMathMl(katex.renderToString(tex, { output: "mathml", strict: false, macros })).children,
      true,
    );
  } catch (error) {
    return { problem: error instanceof katex.ParseError ? error.rawMessage : (error as Error).message };
  }
}

function readMathMl(markup: string): MathNode {
  const open: MathNode[] = [{ tag: "", attributes: "", text: "", children: [] }];
  for (const [, closing, tag, attributes, text] of markup.matchAll(/<(\/?)(\w+)([^>]*)>|([^<]+)/g)) {
    const parent = open[open.length - 1];
    if (text) parent.text += text.replace(/&([#\w]+);/g, (whole, name) => ENTITIES[name] ?? whole);
    else if (closing) open.pop();
    else {
      const node = { tag, attributes, text: "", children: [] };
      parent.children.push(node);
      if (!attributes.endsWith("/")) open.push(node);
    }
  }
  return open[0];
}

const space = (ems: number): Piece => ({ kind: "space", ems });

/** Nodes side by side, with TeX's spaces round function names and, except in a script, round operators. */
function row(nodes: MathNode[], spaced: boolean): Piece[] {
  return nodes.flatMap((node, index) => {
    const pieces = convert(node, spaced);
    const [before, after] = [nodes[index - 1], nodes[index + 1]];

    const startsName = after?.text === FUNCTION_APPLICATION || (node.tag !== "mo" && endsFunctionName(node));
    if (startsName && before && before.tag !== "mo" && before.text !== "/") pieces.unshift(space(0.17));
    if (endsFunctionName(node)) return after && !/^[([]/.test(after.text) ? [...pieces, space(0.17)] : pieces;
    if (!spaced || node.tag !== "mo" || !node.text) return pieces;
    if (RELATIONS.includes(node.text)) {
      const isBracketed = before?.text === "(";
      return isBracketed ? pieces : [...(before ? [space(0.25)] : []), ...pieces, space(0.25)];
    }
    const isBinary =
      OPERATORS.includes(node.text) && before && (before.tag !== "mo" || /[)\]⟩]/.test(before.text));
    if (isBinary && after) return [space(0.2), ...pieces, space(0.2)];
    return node.text === "," || node.text === ";" ? [...pieces, space(0.17)] : pieces;
  });
}

function endsFunctionName({ tag, text, children }: MathNode): boolean {
  return text === FUNCTION_APPLICATION || (/^msu/.test(tag) && children[0].children.some(endsFunctionName));
}

function convert(node: MathNode, spaced: boolean): Piece[] {
  const { tag, attributes, children } = node;
  const part = (index: number, isSpaced = false): Piece[] => convert(children[index], isSpaced);
  const scripts = (below: Piece[], above: Piece[]): Piece[] => [
    { kind: "scripts", base: part(0, spaced), below, above },
  ];
  switch (tag) {
    case "mi":
    case "mn":
    case "mo":
    case "mtext":
      return children.length > 0 ? row(children, spaced) : token(node);
    case "mspace":
      return [space(Number(/width="(-?[\d.]+)em"/.exec(attributes)?.[1] ?? 0))];
    case "msub":
    case "munder":
      return scripts(part(1), []);
    case "msup":
      // A prime is raised already, and so is the degree sign that "^\circ" stands for.
      if (/^[′∘]$/.test(children[1].text))
        return [...part(0, spaced), ...upright(children[1].text.replace("∘", "°"))];
      return scripts([], part(1));
    case "msubsup":
    case "munderover":
      return scripts(part(1), part(2));
    case "mover":
      if (!attributes.includes("accent")) return scripts([], part(1));
      return [{ kind: "accent", base: part(0, spaced), mark: children[1].text }];
    case "mfrac":
      return [{ kind: "fraction", above: part(0), below: part(1) }];
    case "msqrt":
      return [{ kind: "root", base: row(children, spaced) }];
    case "mroot":
      return [
        { kind: "scripts", base: [], below: [], above: part(1) },
        { kind: "root", base: part(0, spaced) },
      ];
    case "annotation":
      return [];
    case "mtable":
    case "menclose":
    case "mphantom":
      throw new Error("a label cannot hold arrays, boxes or phantoms");
    default:
      return row(children, spaced);
  }
}

function token({ tag, attributes, text }: MathNode): Piece[] {
  if (text === FUNCTION_APPLICATION) return [];
  const blanks = [...text.replace(NEGATIVE, "")].map((character) => SPACES[character]);
  if (blanks.length > 0 && blanks.every(Boolean)) {
    return [space(blanks.reduce((sum, ems) => sum + ems) * (text.includes(NEGATIVE) ? -1 : 1))];
  }
  const variant = /mathvariant="([\w-]+)"/.exec(attributes)?.[1];
  const isVariable = tag === "mi" && /^\p{L}$/u.test(text);
  const face = variant ? (FACES[variant] ?? "regular") : isVariable ? "italic" : "regular";
  return [{ kind: "text", text: text.replaceAll("\u00a0", " "), face }];
}
