import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import {
  CosmoArray,
  concatenate,
  constants,
  interpolate,
  quantity,
  temperatureFromEnergy,
  Unit,
  where,
} from "../../src/units/public";

const stored = (values: number[], unit: string, scaleExponent: number, h = 0.7): CosmoArray =>
  new CosmoArray(Float64Array.from(values), { unit, comoving: true, scaleFactor: 0.5, scaleExponent, h });
const radii = stored([50, 150, 250], "kpc", 1);
const energies = stored([100, 1e4], "km**2/s**2", -2);

afterEach(() => vi.restoreAllMocks());

describe("a unit that names a frame", () => {
  it("types a threshold in that frame", () => {
    for (const array of [radii, radii.toPhysical()])
      expect(["pkpc", "ckpc"].map((unit) => array.lt(quantity(100, unit)).count())).toEqual([2, 1]);
    expect(["ppc", "cpc"].map((unit) => radii.lt(quantity(1e5, unit)).count())).toEqual([2, 1]);
    expect(String(quantity(2, "cMpc", { scaleFactor: 0.25 }).to("pkpc"))).toBe("500 kpc (physical)");
    expect(() => quantity(1, "pkpc", { comoving: true })).toThrow(/options say otherwise/);
    expect(() => quantity(1, "ckpc").to("pkpc")).toThrow(/needs a scale factor/);
    expect(() => Unit.parse("ckpc").factorTo("pkpc")).toThrow(/without a scale factor/);
  });

  it("converts by the power of its own lengths", () => {
    expect(radii.to("pkpc").toArray()).toEqual([25, 75, 125]);
    expect(String(radii.to("pMpc").to("ckpc"))).toBe("[50, 150, 250] kpc (comoving)");
    expect(stored([1], "Msun/kpc**3", -3).to("Msun/pkpc**3").value).toBe(8);
    const aperture = new CosmoArray(Float64Array.of(30), {
      unit: "kpc",
      scaleFactor: 0.5,
      convertibleToComoving: false,
    });
    expect(aperture.to("ckpc").value).toBe(60);
    expect(Unit.parse("centiparsec").factorTo("pc")).toBe(0.01);
  });
});

describe("a unit with h", () => {
  it("means the same in both directions and in every operation", () => {
    const size = fc.integer({ min: 1, max: 1000 });
    const property = fc.property(size, size, fc.constantFrom(0.5, 0.6777, 1), (x, y, h) => {
      const [array, typed] = [stored([x], "Mpc", 1, h), quantity(y, "cMpc/h")];
      const near = (found: CosmoArray, wanted: number): void =>
        expect(found.value / wanted).toBeCloseTo(1, 12);
      near(array.to("Mpc/h"), x * h);
      near(array.to("h^-1 kpc").to("pMpc"), x / 2);
      near(array.pow(-3).to("h**3/Mpc**3"), (x * h) ** -3);
      near(typed.like(array), y / h);
      near(array.add(typed), x + y / h);
      near(typed.add(array).to("Mpc"), x + y / h);
      near(array.div(typed), (x * h) / y);
      near(typed.mul(array).to("Mpc**2"), (x * y) / h);
      near(concatenate([typed, array]).at(1), x * h);
      near(quantity(y, "Mpc/h", { h }).to("Mpc"), y / h);
      expect([array.lt(typed).value, typed.gt(array).value]).toEqual([x * h < y, x * h < y]);
    });
    fc.assert(property, { seed: 4 });
  });

  it("never guesses h", () => {
    expect(quantity(1, "Mpc/h").to("kpc/h").value).toBe(1000);
    expect(() => quantity(1, "Mpc/h").to("Mpc")).toThrow("{ h: 0.7 }");
    expect(() => quantity(1, "Msun").lt(quantity(1, "Msun/h"))).toThrow(/without the h of a run/);
    expect(() => quantity(1, "Mpc/h").div(quantity(1, "Mpc")).exp()).toThrow(/without the h of a run/);
    expect(() => radii.add(stored([1], "kpc", 1, 0.5)).to("kpc/h")).toThrow(/runs of different h/);
  });
});

describe("what has no comoving meaning", () => {
  it("comes out physical", () => {
    const { boltzmann, protonMass, G } = constants;
    const density = stored([1e-25], "g/cm**3", -3);
    const recipes = [
      (u: CosmoArray) => u.mul(protonMass).div(boltzmann),
      (u: CosmoArray) => u.mul(protonMass).to("keV"),
      (u: CosmoArray) => u.sqrt(),
      (_: CosmoArray, rho: CosmoArray) => G.mul(rho).pow(-0.5),
      (u: CosmoArray, rho: CosmoArray) => u.div(G.mul(rho)).sqrt(),
      (u: CosmoArray, rho: CosmoArray) => u.div(G).pow(1.5).div(rho.sqrt()),
    ];
    for (const recipe of recipes) {
      const [found, wanted] = [
        recipe(energies, density),
        recipe(energies.toPhysical(), density.toPhysical()),
      ];
      expect([found.comoving, found.toCgs().values[0] / wanted.toCgs().values[0]]).toEqual([
        false,
        expect.closeTo(1, 12),
      ]);
    }
    const perVolume = (unit: string): CosmoArray => stored([1], unit, 0).div(radii.pow(3));
    for (const kept of [
      density.div(protonMass),
      perVolume("Msun/yr"),
      perVolume("Lsun"),
      radii.mul(stored([1], "km/s", 0)),
    ])
      expect(kept.comoving).toBe(true);
  });

  it("includes the temperature of an ideal gas", () => {
    const kelvin = (mu: number, gamma = 5 / 3): number =>
      ((gamma - 1) * mu * 1.67262192369e-24 * 4e12) / 1.380649e-16;
    const found = [
      { meanMolecularWeight: 1.22, adiabaticIndex: 1.4 },
      {},
      { electronAbundance: quantity([0.5, 1], ""), hydrogenFraction: 0.75 },
    ].map((options) => temperatureFromEnergy(energies, options).values[0]);
    const wanted = [
      kelvin(1.22, 1.4),
      kelvin(4 / (3 + 5 * 0.76)),
      kelvin(4 / (1 + 3 * 0.75 + 4 * 0.75 * 0.5)),
    ];
    expect(found).toEqual(wanted.map((value) => expect.closeTo(value, 6)));
    expect(() => temperatureFromEnergy(radii)).toThrow(/internalEnergies/);
  });
});

it("warns once of a threshold with no frame, where the scale factor changes the answer", () => {
  const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  radii.lt(quantity(1, "Mpc"));
  radii.toPhysical().lt(quantity(100, "kpc"));
  radii.lt(quantity(100, "ckpc"));
  radii.clip(0, Infinity);
  expect(warning).not.toHaveBeenCalled();
  for (const size of [100, 120]) expect(radii.lt(quantity(size, "kpc")).count()).toBe(1);
  expect(warning.mock.calls.map(([text]) => text)).toEqual([expect.stringContaining('Write "pkpc"')]);
  energies.clip(0, quantity(200, "km**2/s**2"));
  expect(warning.mock.lastCall?.[0]).toContain("{ comoving: false }");
});

it("chooses between values, rows and whole IDs", () => {
  expect(String(where(radii.gt(quantity(50, "pkpc")), quantity(0.05, "pMpc"), radii).to("ckpc"))).toBe(
    "[50, 100, 100] kpc (comoving)",
  );
  expect(where([true, false, true], radii, Number.NaN).toArray()).toEqual([50, Number.NaN, 250]);
  const rows = quantity(
    [
      [1, 2],
      [3, 4],
    ],
    "g",
  );
  expect(where([false, true], rows, 0).toArray()).toEqual([0, 0, 3, 4]);
  expect(where(rows.gt(quantity(1, "g")), 1, -1).toArray()).toEqual([-1, 1, 1, 1]);
  const ids = new CosmoArray(BigInt64Array.of(2n ** 60n + 1n, 5n));
  expect([...where([true, false], ids, -1n).values]).toEqual([2n ** 60n + 1n, -1n]);
  expect([...where([true, false], ids, -1).values]).toEqual([2n ** 60n + 1n, -1n]);
  expect(() => where([true], radii, 1)).toThrow('Use quantity(1, "kpc")');
});

it("refuses functions of values that have a unit, and tables out of order", () => {
  expect(quantity(30, "deg").sin().value).toBeCloseTo(0.5, 14);
  expect(() => radii.exp()).toThrow(/Divide by a quantity/);
  expect(() => radii.clip(quantity(2, "pkpc"), quantity(1, "pkpc"))).toThrow(/is above the upper/);
  expect(() => interpolate(1, [0, 2, 1], [0, 0, 0])).toThrow(/row 2/);
});

it("compares scalars to a plain boolean", () => {
  const answers = (["<", "<=", ">", ">=", "==", "!="] as const).map((operator) =>
    radii.at(0).is(operator, quantity(25, "pkpc")),
  );
  expect(answers).toEqual([false, true, false, true, true, false]);
  expect(() => radii.is("<", 0)).toThrow("lt(other).any()");
});
