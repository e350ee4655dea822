import { basename } from "node:path";
import { figureMarkup, offlinePage } from "../figure/html";
import type { FofHaloes } from "../halo-finder/public";
import { boxText, epochText } from "../notebook/views/particles";
import { htmlTable, quantityText, ShownRows } from "../notebook/views/table";
import { massFunction } from "../plot/curves";
import { lengthDisplay } from "../plot/display-units";
import type { Snapshot } from "../snapshot/public";
import { formatCount, formatName } from "../support/format";
import { escapeMarkup } from "../support/markup";
import { largestHaloes } from "./halo-table";
import { portray } from "./largest-galaxy";
import { densityPicture, type Run } from "./pictures";
import { REPORT_STYLE } from "./style";

export interface ReportOptions extends Run {
  /** How many haloes the table lists. */
  top: number;
  /** Told of each section that could not be made. */
  onProblem(message: string): void;
}

/** One offline page about a snapshot: the box with its haloes, their masses, and the largest of them. */
export async function reportPage(
  snapshot: Snapshot,
  haloes: FofHaloes,
  options: ReportOptions,
): Promise<string> {
  const { top, onProblem, ...run } = options;
  // The haloes took the time; a field that one picture lacks should not cost the rest.
  const section = async (title: string, body: () => Promise<string>): Promise<string> => {
    const content = await body().catch((error: Error) => {
      run.signal?.throwIfAborted();
      onProblem(`"${title}" is left out of the report: ${error.message}`);
      return paragraph(`This could not be drawn: ${error.message}`);
    });
    return `<section><h2>${escapeMarkup(title)}</h2>${content}</section>`;
  };
  const sections = [await section("The box and its haloes", () => boxSection(snapshot, haloes, run))];
  if (haloes.length > 0) {
    sections.push(await section("The largest haloes", async () => tableSection(haloes, top)));
    const subject = snapshot.stars.length > 0 ? "galaxy" : "halo";
    sections.push(await section(`The largest ${subject}`, () => galaxySection(snapshot, haloes, run)));
  }
  const name = basename(snapshot.path);
  const body = [
    `<header><div><p>halotree report</p><h1>${escapeMarkup(name)}</h1>${facts(overview(snapshot, haloes))}</div></header>`,
    `<main>${sections.join("\n")}</main>`,
    `<footer>${nextSteps(name)}</footer>`,
  ];
  return offlinePage(`${name}: halotree report`, body.join("\n"), REPORT_STYLE);
}

const paragraph = (text: string): string => `<p>${escapeMarkup(text)}</p>`;

function panels(contents: string[]): string {
  return `<div class="panels">${contents.map((content) => `<div class="panel">${content}</div>`).join("")}</div>`;
}

function facts(pairs: [string, string][]): string {
  const items = pairs.map(
    ([name, value]) => `<div><dt>${escapeMarkup(name)}</dt><dd>${escapeMarkup(value)}</dd></div>`,
  );
  return `<dl>${items.join("")}</dl>`;
}

function overview(snapshot: Snapshot, haloes: FofHaloes): [string, string][] {
  return [
    ["Haloes", formatCount(haloes.length)],
    ["Epoch", epochText(snapshot.metadata)],
    ["Box", boxText(snapshot.metadata)],
    ...snapshot.types.map((type): [string, string] => [formatName(type), formatCount(snapshot[type].length)]),
  ];
}

async function boxSection(snapshot: Snapshot, haloes: FofHaloes, run: Run): Promise<string> {
  const view = { title: "Dark matter", haloes, comoving: true };
  const box = await densityPicture(snapshot.darkMatter, snapshot.metadata.boxSize.max(), view, run);
  const { linkingLength } = haloes;
  const length = quantityText(linkingLength.to(lengthDisplay(linkingLength, linkingLength.value).unit));
  if (haloes.length === 0) {
    return paragraph(`No haloes were found at a linking length of ${length}.`) + panels([figureMarkup(box)]);
  }
  // Part of a box has no known volume to count haloes in.
  const masses = haloes.reader.origin?.isPartial
    ? []
    : [await massFunction(haloes, { title: "Mass function, with Poisson errors", show: false })];
  const caption =
    `Friends-of-friends groups of dark matter, at a linking length of ${length}. A circle passes through ` +
    "its halo's furthest member. Hover over one for its mass, and drag to zoom.";
  return paragraph(caption) + panels([box, ...masses].map(figureMarkup));
}

function tableSection(haloes: FofHaloes, top: number): string {
  const count = Math.min(top, haloes.length);
  const shown = new ShownRows(count, count);
  const columns = Object.entries(largestHaloes(haloes, count)).map(([name, values]) =>
    shown.column(name, values),
  );
  const caption =
    "In order of their number of dark matter particles. The radius is that of the furthest member.";
  return paragraph(caption) + panels([htmlTable([{ ...shown.numbers(), heading: "Halo" }, ...columns])]);
}

async function galaxySection(snapshot: Snapshot, haloes: FofHaloes, run: Run): Promise<string> {
  const portrait = await portray(snapshot, haloes.halo(0), run);
  const caption = `All the members of halo 0, about their densest point${portrait.isFaceOn ? ", with the stars face-on" : ""}.`;
  return paragraph(caption) + facts(portrait.facts) + panels(portrait.figures.map(figureMarkup));
}

function nextSteps(name: string): string {
  const code = [
    'import { findHaloes, openSnapshot, plot } from "halotree";',
    "",
    `const snapshot = await openSnapshot(${JSON.stringify(name)});`,
    "const haloes = await findHaloes(snapshot);",
    "await plot.image(snapshot.darkMatter, { haloes });",
  ];
  const invitation =
    "<p>Run <code>halotree lab</code>, or <code>npm run lab</code> in a checkout, and start from here.</p>";
  return `<h2>Go further in a notebook</h2>${invitation}<pre><code>${escapeMarkup(code.join("\n"))}</code></pre>`;
}
