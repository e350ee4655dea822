import { escapeMarkup } from "../support/markup";
import { type Chart, type ColourAxis, type Frame, frameOf, legendEntries, STYLE } from "./chart";
import { colourStops } from "./colours";
import { placeOn, ticksOf } from "./scale";
import { cubeAxes, flatAxes, tickWidth } from "./svg-axes";
import { element, segment, textAt, uprightText } from "./svg-elements";
import { drawLayers } from "./svg-layers";

/** Draws a chart without a browser, which plotly.js cannot do. */
export function toSvg(chart: Chart): string {
  const frame = frameOf(chart);
  const { width, height, innerWidth, innerHeight } = frame;
  const { under, over, project } = chart.z
    ? cubeAxes([chart.x, chart.y, chart.z], frame)
    : flatAxes(chart, frame);
  // An inner svg element clips what it holds.
  const layers = element(
    "svg",
    { width: innerWidth, height: innerHeight },
    drawLayers({ chart, frame, project }),
  );
  const key = chart.colour ? colourBar(chart.colour, frame) : legend(chart, frame);
  const page = [
    element("title", {}, escapeMarkup(describeChart(chart))),
    element("rect", { width, height, fill: "white" }),
    element(
      "g",
      { transform: `translate(${frame.left} ${frame.top})` },
      under + layers + over + heading(chart) + key,
    ),
  ];
  // DejaVu has the Sun's symbol and every raised digit; without them, resvg sets a whole label in some other font.
  const font = { "font-family": `'DejaVu Sans', ${STYLE.font}`, "font-size": 12, fill: STYLE.ink };
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  return element("svg", { xmlns: "http://www.w3.org/2000/svg", ...size, ...font }, page.join(""));
}

/** One line for terminals and screen readers. */
export function describeChart(chart: Chart): string {
  const axes = `${chart.y.label} against ${chart.x.label}`;
  return [chart.title, chart.colour?.label, axes].filter(Boolean).join("; ");
}

function heading({ title, note }: Chart): string {
  const large = title ? textAt(0, note ? -25 : -10, title, { "font-size": 15 }) : "";
  return large + (note ? textAt(0, -9, note, { "font-size": 11, fill: STYLE.faintInk }) : "");
}

function colourBar(colour: ColourAxis, { innerWidth, innerHeight: height }: Frame): string {
  const left = innerWidth + STYLE.barGap;
  const right = left + STYLE.barWidth;
  const stops = colourStops(colour.map).map(([offset, hex]) =>
    element("stop", { offset, "stop-color": hex }),
  );
  // Figures in one page share their ids, so the id says all that there is to say about the gradient.
  const id = `halotree-${colour.map}`;
  const ticks = ticksOf(colour).map(({ value, text }) => {
    const y = height * (1 - placeOn(colour)(value));
    return segment([right, y], [right + 4, y], STYLE.faintInk) + textAt(right + 7, y + 4, text);
  });
  return [
    element("linearGradient", { id, x1: 0, x2: 0, y1: 1, y2: 0 }, stops.join("")),
    element("rect", { x: left, width: STYLE.barWidth, height, fill: `url(#${id})` }),
    ...ticks,
    uprightText(right + Math.min(27 + tickWidth(colour), 70), height / 2, colour.label),
  ].join("");
}

function legend(chart: Chart, { innerWidth }: Frame): string {
  const entries = legendEntries(chart).map(({ kind, name = "", colour }, index) => {
    const [x, y] = [innerWidth + 14, 12 + 20 * index];
    const sample =
      kind === "line"
        ? element("rect", { x, y: y - 1.5, width: 22, height: 3, fill: colour })
        : element("circle", { cx: x + 11, cy: y, r: 4.5, fill: colour });
    return sample + textAt(x + 29, y + 4, name);
  });
  return entries.join("");
}
