import fc from "fast-check";
import { beforeAll, describe, expect, it } from "vitest";
import { ticksOf } from "../../src/figure/scale";
import {
  circularVelocityProfile,
  densityProfile,
  type FofHaloes,
  findHaloes,
  type Galaxy,
  massFunction,
  openGalaxy,
  openSnapshot,
  plot,
  quantity,
  type Snapshot,
  sampleData,
  sphProjection,
} from "../../src/index";
import { sampleRows } from "../../src/plot/sample";
import { axisLabels, decode, heading, read, total } from "../notebook/decode";

const A = 0.8;
let snapshot: Snapshot;
let haloes: FofHaloes;
let galaxy: Galaxy;

beforeAll(async () => {
  snapshot = await openSnapshot(sampleData.snapshot);
  haloes = await findHaloes(snapshot);
  galaxy = await openGalaxy(snapshot, haloes.halo(0));
  return () => snapshot.close();
});

describe("units on axes", () => {
  it("draws a galaxy in physical kpc, or as asked", async () => {
    const stored = galaxy.stars.coordinates.values[0];
    const physical = await plot.particles(galaxy.stars);
    expect(axisLabels(physical)).toEqual(["x [kpc, physical]", "y [kpc, physical]"]);
    expect(decode(read(physical, "data.0.x"))[0] / stored).toBeCloseTo(1000 * A, 2);
    const comoving = await plot.particles(galaxy.stars, { comoving: true, lengthUnit: "Mpc", axis: "y" });
    expect(axisLabels(comoving)).toEqual(["x [Mpc, comoving]", "z [Mpc, comoving]"]);
    expect(decode(read(comoving, "data.0.y"))[0]).toBeCloseTo(galaxy.stars.coordinates.values[2], 5);
  });

  it("puts series in different units, frames and epochs on one axis", async () => {
    const at = (scaleFactor: number, value: number, unit: string, comoving: boolean) => ({
      x: quantity([value], unit, { comoving, scaleFactor }),
      y: [1],
    });
    const data = { now: at(1, 2, "kpc", true), early: at(0.25, 1, "Mpc", false) };
    const comoving = await plot.scatter(data);
    expect(axisLabels(comoving)[0]).toBe("x [kpc, comoving]");
    expect(decode(read(comoving, "data.1.x"))[0]).toBeCloseTo(4000, 6);
    expect(decode(read(await plot.scatter(data, { comoving: false }), "data.1.x"))[0]).toBeCloseTo(1000, 6);
    await expect(plot.scatter({ ...data, mass: at(1, 1, "Msun", false) })).rejects.toThrow(
      /dimensions differ/,
    );
  });

  it("drops a file's factor from the unit, and converts a range", async () => {
    const figure = await plot.scatter(
      { x: quantity([1, 3], "1e10*Msun"), y: quantity([1, 2], "g/cm**3") },
      { xLabel: "Mass", xRange: [quantity(0.5, "1e10*Msun"), 4e10] },
    );
    expect(axisLabels(figure)).toEqual(["Mass [M☉]", "y [g/cm³]"]);
    expect(decode(read(figure, "data.0.x"))).toEqual([1e10, 3e10]);
    expect(read(figure, "layout.xaxis.range")).toEqual([5e9, 4e10]);
  });

  it("keeps values that float32 would overflow or blur", async () => {
    const rows = Array.from({ length: 2000 }, (_, row) => row);
    const [x, y] = [rows.map((row) => 1e45 * (1 + row)), rows.map((row) => 1000 + row * 1e-7)];
    const figure = await plot.scatter({ x, y });
    expect([decode(read(figure, "data.0.x")), decode(read(figure, "data.0.y"))]).toEqual([x, y]);
  });

  it("has ticks within every range, each with a label of its own", () => {
    const ends = fc.tuple(
      fc.double({ min: -40, max: 40, noNaN: true }),
      fc.double({ min: -5, max: 1.5, noNaN: true }),
    );
    const property = fc.property(ends, fc.boolean(), ([power, spread], log) => {
      const [low, high] = [10 ** power, 10 ** (power + 10 ** spread)];
      const ticks = ticksOf({ log, range: [low, high] });
      expect(ticks.length).toBeGreaterThanOrEqual(2);
      expect(new Set(ticks.map(({ text }) => text)).size).toBe(ticks.length);
      expect(ticks.every(({ value }) => value >= low * 0.999 - 1e-9 * high && value <= high * 1.001)).toBe(
        true,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe("binned plots", () => {
  it("counts as a plain loop over the drawn edges does", async () => {
    const values = fc.array(
      fc.integer({ min: 1, max: 1000 }).map((value) => value / 10),
      { minLength: 1, maxLength: 60 },
    );
    const property = fc.asyncProperty(
      values,
      fc.integer({ min: 1, max: 30 }),
      fc.boolean(),
      async (list, bins, logX) => {
        const figure = await plot.histogram(list, { bins, logX });
        const edges = decode(read(figure, "data.-1.x")).filter((_, at) => at % 2 === 0);
        const counts = decode(read(figure, "data.-1.y"))
          .filter((_, at) => at % 2 === 1)
          .slice(0, bins);
        const inBin = (bin: number) =>
          list.filter((value) => value >= edges[bin] && (bin === bins - 1 || value < edges[bin + 1]));
        expect(counts).toEqual(counts.map((_, bin) => inBin(bin).length));
        expect(total(counts)).toBe(list.length);
      },
    );
    await fc.assert(property, { seed: 2 });
  });

  it("adds weights with their unit, and says what it leaves out", async () => {
    const weights = quantity([1, 2, 4, 8], "1e10*Msun");
    const figure = await plot.histogram([0.5, 1.5, 1.6, 7], { bins: 2, xRange: [0, 2], weights });
    expect(decode(read(figure, "data.-1.y"))).toEqual([0, 1e10, 1e10, 6e10, 6e10, 0]);
    expect(axisLabels(figure)[1]).toBe("Total in bin [M☉]");
    expect(heading(figure)).toContain("Not shown: 1 outside the axes");
    expect(heading(await plot.scatter({ x: [0, 1, -1], y: [1, 2, 3] }, { logX: true }))).toContain(
      "Not shown: 2",
    );
  });

  it("leaves out a weight that is not finite, and keeps the rest of its bin", async () => {
    const [x, weights] = [
      [0, 0, 0, 1],
      [5, Number.NaN, 1, 2],
    ];
    const cells = await plot.phase({ x, y: x }, { bins: 2, weights, logColour: false });
    expect(decode(read(cells, "data.0.z"))).toEqual([6, Number.NaN, Number.NaN, 2]);
    const bars = await plot.histogram(x, { bins: 2, weights });
    expect(decode(read(bars, "data.-1.y"))).toEqual([0, 6, 6, 2, 2, 0]);
    for (const figure of [cells, bars]) expect(heading(figure)).toContain("Not shown: 1 with a weight");
  });

  it("puts all the gas in a phase diagram, at its physical density", async () => {
    const figure = await plot.phase(snapshot.gas);
    expect(axisLabels(figure)[0]).toBe("Density [g/cm³, physical]");
    const mass = total(decode(read(figure, "data.0.z")).map((level) => 10 ** level));
    expect(mass / snapshot.gas.masses.sum().to("Msun").value).toBeCloseTo(1, 5);
    const densest = snapshot.gas.densities.max().to("g/cm**3").value / A ** 3;
    const edges = read<number[]>(figure, "data.0.x");
    expect(edges[edges.length - 1]).toBeGreaterThan(densest);
    expect(edges[edges.length - 6]).toBeLessThan(densest);
  });

  it("stores a phase diagram row by row from the lowest y", async () => {
    const figure = await plot.phase({ x: [0, 1, 1], y: [1, 0, 0] }, { bins: 2, logColour: false });
    expect(decode(read(figure, "data.0.z"))).toEqual([Number.NaN, 2, 1, Number.NaN]);
  });

  it("draws a mass function that adds up to the catalogue", async () => {
    const figure = await plot.massFunction(haloes, { bins: 5 });
    expect(axisLabels(figure)).toEqual(["Halo mass [M☉]", "dn/dlog₁₀M [1/Mpc³, comoving]"]);
    const masses = decode(read(figure, "data.-1.x"));
    const dex = Math.log10(masses[1] / masses[0]);
    expect(total(decode(read(figure, "data.-1.y"))) * dex * 12.5 ** 3).toBeCloseTo(57, 6);
    const none = massFunction(quantity([], "Msun"), { boxSize: snapshot.metadata.boxSize });
    expect(heading(await plot.massFunction(none))).toContain("There are no haloes");
  });

  it("draws profiles in physical, familiar units", async () => {
    const profile = densityProfile(galaxy.darkMatter);
    const figure = await plot.profile({ ours: profile });
    expect(axisLabels(figure)).toEqual(["Radius [kpc, physical]", "Density [M☉/kpc³, physical]"]);
    expect(decode(read(figure, "data.0.y"))[10] / profile.values.values[10]).toBeCloseTo(10 / A ** 3, 2);
    expect(read(figure, "layout.yaxis.type")).toBe("log");
    expect(read(await plot.profile(circularVelocityProfile(galaxy)), "layout.yaxis.type")).toBe("linear");
  });
});

describe("images", () => {
  it.each([true, false])(
    "holds the particles' mass in the units of its labels (comoving: %s)",
    async (comoving) => {
      const figure = await plot.image(await sphProjection(galaxy.gas, { resolution: 64 }), {
        comoving,
        lengthUnit: "kpc",
      });
      const frame = comoving ? "comoving" : "physical";
      expect(read(figure, "layout.coloraxis.colorbar.title.text")).toBe(
        `Surface density [M☉/kpc², ${frame}]`,
      );
      const [first, second] = read<number[]>(figure, "data.0.x");
      const mass =
        total(decode(read(figure, "data.0.z")).map((level) => 10 ** level)) * (second - first) ** 2;
      expect(mass / galaxy.gas.masses.sum().to("Msun").value).toBeCloseTo(1, 4);
    },
  );

  it("circles each halo at its centre, along any axis", async () => {
    const figure = await plot.image(snapshot.gas, { haloes, axis: "x", resolution: 32 });
    const [x, y] = [read<number[]>(figure, "data.-1.x"), read<number[]>(figure, "data.-1.y")];
    expect(x).toHaveLength(57);
    const centre = haloes.halo(0).centre.toArray();
    expect(x[0]).toBeCloseTo(centre[1], 4);
    expect(y[0]).toBeCloseTo(centre[2], 4);
    await expect(plot.image(galaxy.gas, { haloes })).rejects.toThrow(/only on a snapshot's particles/);
  });

  it("circles the haloes of a slab whose bare lengths are comoving, though the axes are physical", async () => {
    const middle = haloes.halo(0).centre.toArray();
    const slab = { centre: quantity(middle, "Mpc"), width: quantity(3, "Mpc"), depth: quantity(1, "Mpc") };
    const figure = await plot.image(snapshot.gas, { haloes, resolution: 16, ...slab });
    const isInside = (row: number): boolean =>
      haloes
        .halo(row)
        .centre.toArray()
        .every((x, axis) => {
          const offset = Math.abs(x - middle[axis]);
          return Math.min(offset, 12.5 - offset) <= [1.5, 1.5, 0.5][axis];
        });
    const circled = read<string[]>(figure, "data.-1.text").map((label) => Number(/\d+/.exec(label)));
    expect(axisLabels(figure)[0]).toBe("x [kpc, physical]");
    expect(new Set(circled)).toEqual(new Set([...Array(haloes.length).keys()].filter(isInside)));
  });

  it("circles no image of a halo beyond the edge of an open box", async () => {
    const open = await openSnapshot(sampleData.snapshot, { periodic: false });
    const centre = haloes.halo(0).centre.add(quantity([12.5, 0, 0], "Mpc"));
    const view = { haloes, resolution: 16, centre, width: quantity(0.5, "Mpc") };
    expect(read(await plot.image(snapshot.gas, view), "data.-1.text.0")).toContain("Halo 0:");
    expect(read(await plot.image(open.gas, view), "data.-1.text")).toEqual([]);
    open.close();
  });

  it("centres the colours of a signed field on zero", async () => {
    const figure = await plot.image(galaxy.gas, { field: galaxy.gas.cartesianVelocities.z, resolution: 32 });
    expect(read<number>(figure, "layout.coloraxis.cmin")).toBe(
      -read<number>(figure, "layout.coloraxis.cmax"),
    );
  });

  it("draws a type with no particles as an empty frame", async () => {
    const bare = galaxy.masked({ stars: [] });
    for (const draw of [plot.image, plot.particles, plot.particles3d]) {
      expect((await draw(bare.stars)).toSvg()).not.toMatch(/NaN|Infinity/);
    }
  });
});

describe("particles", () => {
  it("sends a million as a labelled sample of under 2 MB", async () => {
    const values = Float64Array.from({ length: 3e6 }, (_, at) => (at * 0.7548776662) % 1);
    const figure = await plot.particles3d({ coordinates: quantity(values, "kpc").reshape([1e6, 3]) });
    expect(heading(figure)).toContain("An even sample of 100,000 in 1,000,000");
    expect(JSON.stringify(figure).length).toBeLessThan(2e6);
  });

  it("samples distinct rows from the whole of each set", () => {
    const property = fc.property(
      fc.array(fc.nat(500), { minLength: 1, maxLength: 4 }),
      fc.integer({ min: 1, max: 600 }),
      (lengths, most) => {
        const { rows } = sampleRows("test", lengths, most);
        expect(total(rows.map(({ length }) => length))).toBeLessThanOrEqual(most + lengths.length);
        rows.forEach((list, set) => {
          const stretch = lengths[set] / list.length;
          expect(list.length > 0).toBe(lengths[set] > 0);
          expect(new Set(list).size).toBe(list.length);
          expect(
            list.every((row, at) => row >= Math.floor(at * stretch) - 1 && row < (at + 1) * stretch),
          ).toBe(true);
        });
      },
    );
    fc.assert(property, { seed: 3 });
  });

  it("draws a point that the colour bar cannot show in grey, and says so", async () => {
    const options = { colour: [0, 1, 100], logColour: true };
    const coordinates = quantity([1, 2, 3, 4, 5, 6, 7, 8, 9], "kpc").reshape([3, 3]);
    for (const figure of [
      await plot.particles({ coordinates }, options),
      await plot.scatter({ x: [1, 2, 3], y: [1, 2, 3] }, options),
    ]) {
      expect(heading(figure)).toContain("In grey: 1 with a value that is zero");
      expect(figure.toSvg().match(/rgb\(.*?\)/)?.[0]).toBe("rgb(68,68,68)");
    }
  });

  it("keeps each colour with its particle through a cut across the box's edge", async () => {
    const centre = quantity([0, 0, 6], "Mpc");
    const colour = snapshot.darkMatter.coordinates.column(0);
    const options = { centre, width: quantity(4, "Mpc"), colour, maxPoints: 500, comoving: true };
    const figure = await plot.particles(snapshot.darkMatter, options);
    const [x, colours] = [decode(read(figure, "data.0.x")), decode(read(figure, "data.0.marker.color"))];
    expect(Math.min(...x)).toBeLessThan(-1);
    expect(Math.max(...x.map(Math.abs))).toBeLessThanOrEqual(2);
    for (const [at, value] of x.entries()) expect((value + 12.5) % 12.5).toBeCloseTo(colours[at], 4);
  });
});

describe("bad input", () => {
  const points = { x: [1, 2], y: [3, 4] };
  it.each<[() => Promise<unknown>, RegExp]>([
    [() => plot.scatter(points, { color: [1, 2] } as never), /unknown option "color". Did you mean "colour"/],
    [() => plot.scatter({ x: [1], y: [1, 2] }), /y: expected 1 values, received 2/],
    [() => plot.scatter(points, { logX: true, xRange: [0, 1] }), /two positive values/],
    [() => plot.scatter(points, { logX: "yes" as never }), /logX to be a boolean/],
    [() => plot.scatter(points, { colourMap: "jet" as never }), /expected one of "inferno"/],
    [() => plot.histogram(galaxy.gas.velocities), /\.column\(index\) or the \.norm\(\)/],
    [() => plot.histogram([quantity(1, "kpc")] as never), /stack\(\)/],
    [() => plot.histogram([1], { bins: 0 }), /bins: expected a whole number/],
    [() => plot.profile(galaxy.gas as never), /expected a profile/],
    [() => plot.massFunction(Promise.resolve(haloes) as never), /is an await missing/],
    [() => plot.particles(galaxy, { colour: "Masses" }), /single set/],
    [() => plot.particles(galaxy.gas, { colour: "Temperature" }), /Did you mean "Temperatures"/],
    [() => plot.image(galaxy.gas, { resolution: 10_000 }), /at most 2048 x 2048/],
    [() => plot.phase(undefined as never), /expected particles/],
  ])("is refused with the cause (%#)", async (call, message) => {
    await expect(call()).rejects.toThrow(message);
  });
});
