import { readFileSync } from "node:fs";
import { escapeMarkup, scriptJson } from "../support/markup";
import type { PlotlyFigure } from "./plotly/figure";

/** A figure in a page: a picture, which the page's script replaces with the interactive plot. */
export function figureMarkup(figure: { toSvg(): string; toJSON(): PlotlyFigure }): string {
  const json = `<script type="application/json">${scriptJson(figure.toJSON())}</script>`;
  return `<div class="plot">${figure.toSvg()}${json}</div>`;
}

const DRAW_FIGURES = `
for (const holder of document.querySelectorAll(".plot")) {
  const plot = holder.appendChild(document.createElement("div"));
  const [picture, json] = holder.children;
  Plotly.newPlot(plot, JSON.parse(json.textContent)).then(() => picture.remove(), () => plot.remove());
}`;

/** A page that needs no other file and no network. `body` and `style` are markup. */
export function offlinePage(title: string, body: string, style = ""): string {
  const plotly = readFileSync(require.resolve("plotly.js-dist-min"), "utf8");
  return `<!doctype html>
<html lang="en-GB">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeMarkup(title)}</title>
<style>${style}</style>
</head>
<body>
${body}
<script>${plotly.replaceAll("</script", "<\\/script")}</script>
<script>${DRAW_FIGURES}</script>
</body>
</html>
`;
}
