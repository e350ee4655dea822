import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PNG } from "pngjs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { plotlyText } from "../../src/figure/plotly/text";
import { typeset, wrap } from "../../src/figure/text/typeset";
import { type Figure, layer, openSnapshot, plot, quantity, sampleData } from "../../src/index";
import { escapeMarkup } from "../../src/support/markup";
import { captureWarnings } from "../fixtures/warnings";

const folder = mkdtempSync(join(tmpdir(), "halotree-print-"));
afterAll(() => rmSync(folder, { recursive: true }));

const hasPoppler = !spawnSync("pdftotext", ["-v"]).error;
if (!hasPoppler) process.stderr.write("Skipped, as poppler is not on PATH: reading PDFs back\n");

const [pdf, png] = ["figure.pdf", "figure.png"].map((name) => join(folder, name));
const SIZE = { width: "8.4cm", height: "2in", fontSize: 9 };
let figure: Figure;

beforeAll(async () => {
  const blob = {
    coordinates: quantity([[5, 8, 0]], "kpc"),
    masses: quantity([1], "Msun"),
    smoothingLengths: quantity([5], "kpc"),
  };
  figure = await plot.image(blob, {
    width: quantity(40, "kpc"),
    colourLabel: "$\\Sigma_\\star$",
    layers: [
      layer.scaleBar(),
      layer.text("Hello"),
      layer.points({ x: [-10], y: [0], yError: 4 }, { colour: "red" }),
    ],
  });
  await figure.save(pdf, SIZE);
  await figure.save(png, { ...SIZE, dpi: 200 });
});

describe("a size in print", () => {
  it("is the PDF's page, whose fonts are all in the file", () => {
    const text = readFileSync(pdf, "latin1");
    const [width, height] = /MediaBox \[0 0 (\S+) (\S+)\]/.exec(text)?.slice(1).map(Number) ?? [];
    expect(width).toBeCloseTo((8.4 / 2.54) * 72, 3);
    expect(height).toBeCloseTo(144, 3);
    expect(text.match(/\/FontFile2/g)?.length).toBe(text.match(/\/Subtype \/Type0/g)?.length);
    expect(text).toContain("+Arimo-Regular");
    expect(text).not.toMatch(/Type1|Type3/);
  });

  it("is the PNG's pixels and resolution, and the SVG's size", async () => {
    const bytes = readFileSync(png);
    const { width, height } = PNG.sync.read(bytes, { checkCRC: true });
    expect([width, height]).toEqual([Math.round((8.4 / 2.54) * 200), 400]);
    expect(bytes.readUInt32BE(bytes.indexOf("pHYs") + 4)).toBe(7874);
    await figure.save(join(folder, "figure.svg"), SIZE);
    expect(readFileSync(join(folder, "figure.svg"), "utf8")).toContain('width="3.3071in" height="2.0000in"');
  });

  it.each<[object, RegExp]>([
    [{ width: 8.4 }, /width: expected a length .* such as "8.4cm"/],
    [{ width: "8 furlongs" }, /in cm, mm, in or pt/],
    [{ width: "1cm" }, /too small for its labels/],
    [{ fontSize: "8pt" }, /fontSize, in points/],
    [{ scale: 2, dpi: 300 }, /not both/],
    [{ width: "200cm", dpi: 2400 }, /100 million pixels/],
  ])("is refused if it is %j, and nothing is written", async (options, message) => {
    await expect(figure.save(join(folder, "refused.png"), options)).rejects.toThrow(message);
    expect(readdirSync(folder).filter((name) => name.includes("refused"))).toEqual([]);
  });

  it("refuses a letter that a PDF would show as a box", async () => {
    const titled = await plot.histogram([1], { title: "銀河" });
    await expect(titled.save(join(folder, "refused.pdf"))).rejects.toThrow(/have no "銀"/);
  });
});

describe.runIf(hasPoppler)("the PDF, as poppler reads it", () => {
  it("has text, of the size that was asked for", () => {
    const words = execFileSync("pdftotext", ["-bbox", pdf, "-"], { encoding: "utf8" });
    expect(words).toContain("Σ");
    const [left, right] = /xMin="(\S+)" yMin="\S+" xMax="(\S+)" yMax="\S+">Hello/.exec(words)?.slice(1) ?? [];
    // The widths of these letters in Helvetica add up to 2.278 em.
    expect(Number(right) - Number(left)).toBeCloseTo(2.278 * 9, 1);
  });

  it("shows what the PNG shows", () => {
    const drawn = PNG.sync.read(execFileSync("pdftoppm", ["-r", "200", "-png", "-singlefile", pdf]));
    const ours = PNG.sync.read(readFileSync(png));
    // Squares of pixels, since the two smooth edges differently.
    const SIDE = 16;
    const meanAt = ({ data, width }: PNG, left: number, top: number): number => {
      let sum = 0;
      for (let at = 0; at < SIDE ** 2; at++)
        sum += data[4 * ((top + Math.floor(at / SIDE)) * width + left + (at % SIDE))];
      return sum / SIDE ** 2;
    };
    let worst = 0;
    for (let top = 0; top + SIDE <= ours.height; top += SIDE) {
      for (let left = 0; left + SIDE <= ours.width; left += SIDE) {
        worst = Math.max(worst, Math.abs(meanAt(drawn, left, top) - meanAt(ours, left, top)));
      }
    }
    expect(worst).toBeLessThan(32);
  });
});

describe("TeX in labels", () => {
  it.each([
    ["$M_\\star$ [$10^{10}$]", "<i>M</i><sub>★</sub> [10<sup>10</sup>]"],
    ["$\\rho_\\mathrm{c}^{-1}$", "<i>ρ</i><sub>c</sub><sup>−1</sup>"],
    ["$\\frac{1}{a+b}$", "1/(<i>a</i>+<i>b</i>)"],
    ["$z<1$", "<i>z</i>\u2009&#60;\u20091"],
    ["$5 and $6, or \\$x\\$", "&#36;5 and &#36;6, or &#36;x&#36;"],
    ["$\\text{<b>}$\nnext", "&#60;b&#62;<br>next"],
  ])("gives plotly %s", (label, markup) => {
    expect(plotlyText(label)).toBe(markup);
  });

  it("sets scripts smaller, above and below the line, as it does those of a unit", () => {
    const [base, below, above] = typeset("$M_a^2$").runs;
    expect([base.face, base.y, below.y > 0, above.y < 0, above.size < base.size]).toEqual([
      "italic",
      0,
      true,
      true,
      true,
    ]);
    expect(typeset("M☉ kpc⁻²").width).toBeCloseTo(typeset("M$_\\odot$ kpc$^{-2}$").width, 0);
  });

  it("breaks a long label outside its formulae and its unit", () => {
    expect(wrap("Mean $a + b$ [kpc, physical]", 10)).toBe("Mean\n$a + b$\n[kpc, physical]");
  });

  it.each([
    ["$\\nosuch$", /Undefined control sequence/],
    ["run_$a_$b", /Expected group after '_'/],
    ["$M_\text{a}$", /double each backslash/],
    ["$\rho$", /double each backslash/],
    ["$\\begin{matrix}a\\end{matrix}$", /cannot hold arrays/],
  ])("draws %j as plain text, and warns once of why", async (label, message) => {
    const warnings = captureWarnings();
    const series = { [label]: { x: [1, 2], y: [1, 2] }, other: { x: [1], y: [2] } };
    const panels = await plot.panels([plot.scatter(series, { title: label, xLabel: label })]);
    const plain = escapeMarkup(label.replace(/\p{Cc}/gu, " "));
    const drawn = [...panels.toSvg().matchAll(/>([^<]*)<\/text>/g)].map(([, text]) => text).join("");
    expect(drawn.split(plain).length - 1).toBe(3);
    expect(JSON.stringify(panels)).toContain(JSON.stringify(plain));
    expect(warnings()).toEqual([expect.stringMatching(message)]);
  });

  it.each(["A$x^2$", "A$\\nosuch$", "A\\$x$"])("never takes a field's name, %j, for TeX", async (name) => {
    const warnings = captureWarnings();
    const source = await openSnapshot(sampleData.disc);
    source.stars.attach(name, source.stars.masses);
    const drawn = await plot.particles(source.stars, { colour: name, maxPoints: 10 });
    expect(JSON.stringify(drawn)).toContain(JSON.stringify(escapeMarkup(name)).slice(0, -1));
    expect(String(drawn)).toContain(name);
    expect(warnings()).toEqual([]);
    source.close();
  });
});
