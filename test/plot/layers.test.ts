import { describe, expect, it } from "vitest";
import { type Figure, layer, plot, quantity } from "../../src/index";
import { axisLabels, decode, heading, read } from "../notebook/decode";

const comoving = (values: number | number[], unit: string) =>
  quantity(values, unit, { comoving: true, scaleFactor: 0.5 });
const base = {
  x: quantity([100, 400], "kpc", { comoving: false, scaleFactor: 0.5 }),
  y: quantity([1, 3], "km/s"),
};
const trace = (figure: Figure, at: number): number[][] =>
  ["x", "y"].map((axis) =>
    decode(read(figure, `data.${at}.${axis}`)).map((value) => Number(value.toPrecision(6))),
  );
const texts = (figure: Figure): string[] =>
  read<{ text: string }[]>(figure, "layout.annotations").map(({ text }) => text);

function blob(x: number, y: number) {
  const [masses, smoothingLengths] = [quantity([1], "Msun"), quantity([2], "kpc")];
  return { coordinates: quantity([[x, y, 0]], "kpc"), masses, smoothingLengths };
}
const view = { width: quantity(40, "kpc"), resolution: 20 };

describe("layers", () => {
  it("are converted to the axes' unit and frame", async () => {
    const y = quantity([1000, 2000], "m/s");
    const figure = await plot.scatter(base, { layers: [layer.line({ x: comoving([0.4, 0.6], "Mpc"), y })] });
    expect(trace(figure, 1)).toEqual([
      [200, 300],
      [1, 2],
    ]);
  });

  it("give a function its x as a quantity, across the whole axis", async () => {
    const curve = layer.line({ y: (x) => x.mul(quantity(10, "km/s/Mpc")) });
    const [x, y] = trace(await plot.scatter(base, { xRange: [10, 1000], logX: true, layers: [curve] }), 1);
    expect([x[0], x[100], x.at(-1), y[100]]).toEqual([10, 100, 1000, 1]);
  });

  it("widen the axes for points and error bars, but not for a curve or a chosen range", async () => {
    const layers = [
      layer.points({ x: [900], y: [2], yError: 5 }),
      layer.line({ x: [-1e4, 1e4], y: [-99, 99] }),
    ];
    const figure = await plot.scatter(base, { layers, xRange: [0, 500] });
    expect(read(figure, "layout.xaxis.range")).toEqual([0, 500]);
    expect(read<number[]>(figure, "layout.yaxis.range").map(Math.round)).toEqual([-3, 7]);
    expect(trace(figure, 1)[1]).toEqual([-3, 7, Number.NaN]);
  });

  it("run an error bar off a logarithmic axis that cannot show its end, and count hidden points", async () => {
    const layers = [layer.points({ x: [200, 300], y: [2, 0], yError: { low: [0, 0], high: [2.5, 1] } })];
    const figure = await plot.scatter(base, { layers, logY: true, yRange: [1, 10] });
    expect(trace(figure, 1)[1]).toEqual([0.1, 2.5, Number.NaN]);
    expect(heading(figure)).toContain("Not shown: 1");
  });

  it("break a band where either edge is missing", async () => {
    const band = layer.band({ x: [1, 2, 3, 4, 5], low: [0, 0, Number.NaN, 1, 1], high: 2 });
    const figure = await plot.scatter(base, { layers: [band] });
    expect([1, 2].map((at) => read(figure, `data.${at}.y`))).toEqual([
      [2, 2, 0, 0],
      [2, 2, 1, 1],
    ]);
  });

  it("draw a scale bar as long as it says, in the frame that it names", async () => {
    const figure = await plot.scatter(base, { layers: [layer.scaleBar({ length: comoving(0.2, "Mpc") })] });
    const [[from, to]] = trace(figure, 1);
    expect(to - from).toBeCloseTo(100, 2);
    expect(texts(figure)).toContain("100 pkpc");
    expect(texts(await plot.scatter(base, { comoving: true, layers: [layer.scaleBar()] }))).toContain(
      "100 ckpc",
    );
  });

  it("place circles by the picture's own axes", async () => {
    const circles = layer.circles({ centres: quantity([[1, 2, 3]], "kpc"), radius: quantity(500, "pc") });
    const figure = await plot.image(blob(0, 0), { ...view, axis: "x", layers: [circles] });
    const [x, y] = trace(figure, 1).map((values) => values.filter(Number.isFinite));
    expect([Math.min(...x), Math.max(...x), Math.min(...y), Math.max(...y)]).toEqual([1.5, 2.5, 2.5, 3.5]);
  });

  it("point an arrow along the mass-weighted mean velocity, to the scale of its key", async () => {
    const particles = {
      coordinates: quantity([5, 0, 5, 6, 1, 6, 5, 99, 5], "kpc").reshape([3, 3]),
      velocities: quantity([40, 7, 0, 0, 7, 160, 999, 0, 0], "km/s").reshape([3, 3]),
      masses: quantity([3, 1, 1], "Msun"),
    };
    const layers = [layer.velocityArrows(particles, { count: 4, minParticles: 2 })];
    const figure = await plot.image(blob(0, 0), { ...view, axis: "y", depth: quantity(10, "kpc"), layers });
    const [[x, y], [key]] = [trace(figure, 1), trace(figure, 2)];
    expect(texts(figure)).toContain("50 km/s");
    const perKpc = 50 / (key[1] - key[0]);
    expect([(x[0] + x[1]) / 2, (y[0] + y[1]) / 2, perKpc * (x[1] - x[0]), perKpc * (y[1] - y[0])]).toEqual(
      [5, 5, 30, 40].map((value) => expect.closeTo(value, 2)),
    );
  });
});

describe("styles", () => {
  it("reach the notebook and the still picture", async () => {
    const style = [
      { colour: "#a1b", dash: "dashed", lineWidth: 2 } as const,
      { marker: "square", hollow: true } as const,
    ];
    const figure = await plot.scatter({ one: base, two: base }, { style, xLabel: "$r$", showUnits: false });
    expect(read(figure, "data.0.line")).toEqual({ color: "#aa11bb", width: 2, dash: "8px,4.4px" });
    expect(read(figure, "data.1.marker.symbol")).toBe("square-open");
    expect(figure.toSvg()).toContain('stroke="#aa11bb" stroke-width="2" stroke-dasharray="8 4.4"');
    expect(axisLabels(figure)).toEqual(["<i>r</i>", "y [km/s]"]);
  });

  it("put the legend where it hides nothing", async () => {
    const side = async (y: number[]) =>
      read(await plot.scatter({ a: { x: [0, 1], y, line: true } }), "layout.legend.xanchor");
    expect([await side([1, 0]), await side([0, 1])]).toEqual(["right", "left"]);
  });
});

it("gives each set of a composite its own colour, where its particles are", async () => {
  const colours = { a: "#ff0000", b: "#0000ff" };
  const figure = await plot.composite({ a: blob(-11, 11), b: blob(11, -11) }, { ...view, colours });
  const { PNG } = await import("pngjs");
  const { data } = PNG.sync.read(Buffer.from(read(figure, "layout.images.0.source").split(",")[1], "base64"));
  const brightest = (row: number, column: number): boolean[] =>
    [0, 1, 2].map((channel) => data[4 * (20 * row + column) + channel] > 240);
  expect([brightest(4, 4), brightest(15, 15), brightest(4, 15)]).toEqual([
    [true, false, false],
    [false, false, true],
    [false, false, false],
  ]);
});

describe("bad input", () => {
  const over = (one: unknown) => plot.scatter(base, { layers: [one as never] });
  it.each<[() => Promise<unknown>, RegExp]>([
    [
      async () => over(layer.line({ y: quantity(1, "Msun") })),
      /layer.line: y alone: cannot go on an axis in km\/s/,
    ],
    [async () => over(layer.line({ x: [1, 2], y: [1] })), /y: expected 2 values, received 1/],
    [async () => over(layer.line({})), /expected an array, received undefined/],
    [async () => over(layer.points({ x: [1], y: [1], yError: -1 })), /cannot be negative/],
    [async () => over(layer.points({ x: [1], y: [1], yError: { low: [2], high: [1] } })), /ends of each bar/],
    [async () => over(layer.circles({ radius: 1 })), /needs an image, or equalScales/],
    [async () => over(layer.scaleBar({ length: quantity(1, "Mpc") })), /less than the plot's width/],
    [async () => over(layer.text("a", { colour: '"><script>' })), /a colour such as/],
    [async () => over({ x: [1], y: [1] }), /a list such as \[layer.line/],
    [async () => layer.line(base, { color: "red" } as never), /Did you mean "colour"/],
    [() => plot.scatter(base, { style: [{}, {}] }), /one for each of the 1 series/],
    [() => plot.composite({ a: blob(0, 0) }, { colours: { b: "red" } }), /unknown option "b"/],
  ])("is refused with the cause (%#)", async (call, message) => {
    await expect(call()).rejects.toThrow(message);
  });
});
