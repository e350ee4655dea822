import type { Chart } from "../chart";
import { colourLookup } from "../colours";
import { HEADING_GAP } from "../layout/arrange";
import { LEGEND_INDENT } from "../layout/corners";
import type { ColourBar, Legend, Page, Panel } from "../layout/page";
import { inkOn, markerOf, STYLE } from "../style";
import { heightOf } from "../text/typeset";
import { cubeAxes, drawLabels, drawTicks, flatAxes, outline } from "./axes";
import { drawLayer, markerAt, strokeOf } from "./layers";
import { cellsToPng } from "./raster";
import { boxPath, type Drawing, pathThrough, type Shape, textAt } from "./shapes";

const COLOUR_LEVELS = 256;

/** Draws a page without a browser, which plotly.js cannot do. `detail` is the resolution of crowds of points. */
export function drawPage(page: Page, description: string, detail: number): Drawing {
  const { width, height, title = "" } = page;
  const shapes: Shape[] = [
    { kind: "path", d: boxPath({ left: 0, top: 0, width, height }), fill: "#ffffff" },
    textAt([width / 2, page.edge], title, { anchor: "top", size: STYLE.titleSize }),
    ...page.panels.flatMap((panel) => drawPanel(panel, detail)),
    ...page.bars.flatMap(drawBar),
  ];
  return { width, height, description, shapes };
}

function drawPanel(panel: Panel, detail: number): Shape[] {
  const { chart, box, legend } = panel;
  const { under, over, project } = chart.z ? cubeAxes([chart.x, chart.y, chart.z], box) : flatAxes(panel);
  const shapes = panel.layers.flatMap((layer) => drawLayer({ chart, box, project, detail }, layer));
  const foot = box.top - HEADING_GAP;
  const noteRoom = chart.note ? heightOf(chart.note, STYLE.noteSize) + 2 : 0;
  const heading = { align: "left", anchor: "bottom" } as const;
  return [
    ...under,
    { kind: "clip", box, shapes },
    ...over,
    textAt([box.left, foot - noteRoom], chart.title ?? "", { ...heading, size: STYLE.titleSize }),
    textAt([box.left, foot], chart.note ?? "", { ...heading, size: STYLE.noteSize, colour: STYLE.faintInk }),
    ...(legend ? drawLegend(chart, legend) : []),
  ];
}

function drawBar({ colour, box, scale, horizontal }: ColourBar): Shape[] {
  const lookup = colourLookup(colour.map);
  const cells = horizontal ? { columns: COLOUR_LEVELS, rows: 1 } : { columns: 1, rows: COLOUR_LEVELS };
  const side = horizontal ? "bottom" : "right";
  return [
    { kind: "image", box, png: cellsToPng(cells, (level) => lookup((level + 0.5) / COLOUR_LEVELS), 4) },
    outline(boxPath(box), 0.8),
    ...drawTicks(colour, scale, box, side, true),
    ...drawLabels(colour, scale, box, side),
  ];
}

function drawLegend(chart: Chart, { entries, box, rowHeight, place }: Legend): Shape[] {
  const colour = place === "outside" ? STYLE.ink : inkOn(chart);
  const [from, to] = [box.left + 3, box.left + LEGEND_INDENT - 6];
  return entries.flatMap((layer, row) => {
    const y = box.top + 1 + rowHeight * (row + 0.5);
    const shapes: Shape[] = [
      textAt([box.left + LEGEND_INDENT, y], layer.name ?? "", { align: "left", colour }),
    ];
    if (layer.kind === "line" && (layer.band || layer.filled)) {
      const d = boxPath({ left: from, top: y - 5, width: to - from, height: 10 });
      shapes.push({ kind: "path", d, fill: layer.colour, opacity: layer.shadeOpacity ?? STYLE.shadeOpacity });
    }
    if (layer.kind === "line" && layer.dash !== "none") {
      shapes.push(strokeOf(pathThrough([from, to].map((x) => [x, y])), layer));
    }
    if (markerOf(layer) !== "none") {
      // The faint specks of a crowd would not show their colour.
      const size = Math.min(Math.max(layer.size ?? 0, STYLE.markerSize), 10);
      shapes.push(markerAt([(from + to) / 2, y], { ...layer, size, opacity: 1 }, layer.colour));
    }
    return shapes;
  });
}
