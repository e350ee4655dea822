import { basename } from "node:path";
import type { Halo } from "../catalogues/public";
import { figureMarkup, offlinePage } from "../figure/html";
import type { FofHaloes } from "../halo-finder/public";
import { boxText, epochText } from "../notebook/views/particles";
import { htmlTable, quantityText, ShownRows } from "../notebook/views/table";
import { massFunction } from "../plot/curves";
import { lengthDisplay } from "../plot/display-units";
import type { Snapshot } from "../snapshot/public";
import type { Subhaloes } from "../subhaloes/public";
import { formatCount, formatName } from "../support/format";
import { escapeMarkup } from "../support/markup";
import type { Findings } from "./findings";
import { type LargestGalaxies, largestGalaxies } from "./galaxy-table";
import { largestHaloes } from "./halo-table";
import { portray } from "./largest-galaxy";
import { densityPicture, type Run } from "./pictures";
import { stellarHaloRelation } from "./stellar-halo-relation";
import { REPORT_STYLE } from "./style";

export interface ReportOptions extends Run {
  /** How many rows the table has. */
  top: number;
  /** Told of each section that could not be made. */
  onProblem(message: string): void;
}

/** One offline page about a snapshot: the box with its haloes, the galaxies in them, and the largest of those. */
export async function reportPage(
  snapshot: Snapshot,
  findings: Findings,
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
  const { haloes, subhaloes } = findings;
  const sections = [await section("The box and its haloes", () => boxSection(snapshot, findings, run))];
  if (subhaloes?.length) {
    const largest = largestGalaxies(subhaloes, top);
    const [one, many] = largest.hasStars ? ["galaxy", "galaxies"] : ["halo", "haloes"];
    const halo = subhaloes.halo(largest.rows[0]);
    const members = `The particles bound to subhalo ${halo.index}, about its lowest potential`;
    sections.push(await section(`The largest ${many}`, () => galaxyTable(subhaloes, largest)));
    sections.push(await section(`The largest ${one}`, () => galaxySection(snapshot, halo, members, run)));
  } else if (haloes?.length) {
    const members = "All the members of halo 0, about their densest point";
    sections.push(await section("The largest haloes", async () => haloTable(haloes, top)));
    sections.push(
      await section("The largest halo", () =>
        galaxySection(snapshot, haloes.halo(0, { centreType: "densest" }), members, run),
      ),
    );
  }
  const name = basename(snapshot.path);
  const body = [
    `<header><div><p>halotree report</p><h1>${escapeMarkup(name)}</h1>${facts(overview(snapshot, findings))}</div></header>`,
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

function overview(snapshot: Snapshot, { haloes, subhaloes }: Findings): [string, string][] {
  return [
    ...Object.entries({ Haloes: haloes, Subhaloes: subhaloes }).flatMap(
      ([name, found]): [string, string][] => (found ? [[name, formatCount(found.length)]] : []),
    ),
    ["Epoch", epochText(snapshot.metadata)],
    ["Box", boxText(snapshot.metadata)],
    ...snapshot.types.map((type): [string, string] => [formatName(type), formatCount(snapshot[type].length)]),
  ];
}

async function boxSection(snapshot: Snapshot, { haloes, subhaloes }: Findings, run: Run): Promise<string> {
  const set = snapshot[snapshot.darkMatter.length > 0 ? "darkMatter" : (snapshot.types[0] ?? "darkMatter")];
  const view = {
    title: formatName(set.type),
    haloes: subhaloes ?? haloes,
    comoving: snapshot.metadata.cosmological,
  };
  const box = await densityPicture(set, snapshot.metadata.boxSize.max(), view, run);
  const circles =
    "A circle passes through its furthest member. Hover over one for its mass, and drag to zoom.";
  if (!haloes && !subhaloes) return panels([figureMarkup(box)]);
  if (!haloes) {
    const caption = `The self-bound objects in the whole snapshot, which has no mean separation to link groups by. ${circles}`;
    return paragraph(caption) + panels([figureMarkup(box)]);
  }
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
    `Haloes are friends-of-friends groups, at a linking length of ${length}` +
    `${subhaloes ? ", and the circles are the self-bound subhaloes in them" : ""}. ${circles}`;
  return paragraph(caption) + panels([box, ...masses].map(figureMarkup));
}

function haloTable(haloes: FofHaloes, top: number): string {
  const count = Math.min(top, haloes.length);
  const shown = new ShownRows(count, count);
  const columns = Object.entries(largestHaloes(haloes, count)).map(([name, values]) =>
    shown.column(name, values),
  );
  const caption =
    "In order of their number of dark matter particles. The radius is that of the furthest member.";
  return paragraph(caption) + panels([htmlTable([{ ...shown.numbers(), heading: "Halo" }, ...columns])]);
}

async function galaxyTable(
  subhaloes: Subhaloes,
  { hasStars, rows, kinds, columns }: LargestGalaxies,
): Promise<string> {
  const shown = new ShownRows(rows.length, rows.length);
  const table = htmlTable([
    { heading: "Subhalo", cells: rows.map(String) },
    { heading: "Kind", cells: kinds, words: true },
    ...Object.entries(columns).map(([name, values]) => shown.column(name, values)),
  ]);
  const order = hasStars ? "their bound stellar mass within 50 kpc" : "their bound mass";
  const caption = `In order of ${order}. A central's bound mass leaves out its satellites'.`;
  const relation = hasStars ? [figureMarkup(await stellarHaloRelation(subhaloes))] : [];
  return paragraph(caption) + panels([table]) + panels(relation);
}

async function galaxySection(snapshot: Snapshot, halo: Halo, members: string, run: Run): Promise<string> {
  const portrait = await portray(snapshot, halo, run);
  const caption = `${members}${portrait.isFaceOn ? ", with the stars face-on" : ""}.`;
  return paragraph(caption) + facts(portrait.facts) + panels(portrait.figures.map(figureMarkup));
}

function nextSteps(name: string): string {
  const code = [
    'import { findSubhaloes, openGalaxy, openSnapshot, plot } from "halotree";',
    "",
    `const snapshot = await openSnapshot(${JSON.stringify(name)});`,
    "const subhaloes = await findSubhaloes(snapshot);",
    "await plot.image(await openGalaxy(snapshot, subhaloes.halo(0)));",
  ];
  const invitation =
    "<p>Run <code>halotree lab</code>, or <code>npm run lab</code> in a checkout, and start from here.</p>";
  return `<h2>Go further in a notebook</h2>${invitation}<pre><code>${escapeMarkup(code.join("\n"))}</code></pre>`;
}
