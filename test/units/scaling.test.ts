import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  CosmoArray,
  type CosmoArrayOptions,
  concatenate,
  constants,
  quantity,
  stack,
} from "../../src/units/public";

const stored = (
  values: number[],
  unit: string,
  scaleExponent: number,
  more: CosmoArrayOptions = {},
): CosmoArray =>
  new CosmoArray(Float64Array.from(values), {
    unit,
    comoving: true,
    scaleFactor: 0.5,
    scaleExponent,
    ...more,
  });

const radii = stored([0.05, 0.15, 0.25], "Mpc", 1);
const physicalOnly = { comoving: false, convertibleToComoving: false };

describe("comoving and physical values", () => {
  it("convert as physical = comoving x a^exponent", () => {
    expect(radii.toPhysical().toArray()).toEqual([0.025, 0.075, 0.125]);
    expect(stored([1], "g/cm**3", -3).toPhysical().value).toBe(8);
    expect(radii.toPhysical().toPhysical().toComoving().toArray()).toEqual(radii.toArray());
    expect([radii.to("kpc").comoving, radii.toPhysical().comoving, radii.toPhysical().scaleExponent]).toEqual(
      [true, false, 1],
    );
  });

  it("give the answer of physical cgs arithmetic in every mix of frames, exponents and units", () => {
    const operand = fc
      .record({
        value: fc.integer({ min: 1, max: 1e6 }),
        unit: fc.constantFrom(["cm", 1] as const, ["km", 1e5] as const),
        exponent: fc.constantFrom(-3, -0.5, 0, 1, 2),
        frame: fc.constantFrom({ comoving: true }, { comoving: false }, physicalOnly),
      })
      .map(({ value, unit: [unit, size], exponent, frame }) => ({
        array: stored([value], unit, exponent, { ...frame, scaleFactor: 0.3 }),
        truth: value * size * (frame.comoving ? 0.3 ** exponent : 1),
      }));
    const physical = (array: CosmoArray): number => array.toPhysical().toCgs().value;
    const property = fc.property(operand, operand, ({ array: a, truth: x }, { array: b, truth: y }) => {
      expect(physical(a.add(b)) / (x + y)).toBeCloseTo(1, 12);
      expect((physical(a.sub(b)) - (x - y)) / (x + y)).toBeCloseTo(0, 12);
      expect(physical(a.mul(b)) / (x * y)).toBeCloseTo(1, 12);
      expect(a.div(b).value / (x / y)).toBeCloseTo(1, 12);
      expect(physical(a.pow(1.5).div(b)) / (x ** 1.5 / y)).toBeCloseTo(1, 12);
      expect(physical(a.like(b)) / x).toBeCloseTo(1, 12);
      expect(physical(concatenate([a, b]).at(1)) / y).toBeCloseTo(1, 12);
      if (Math.abs(x / y - 1) > 1e-12) expect([a.lt(b).value, b.le(a).value]).toEqual([x < y, y < x]);
    });
    fc.assert(property, { seed: 2, numRuns: 600 });
  });

  it.each([
    [{ comoving: false }, [true, true, false]],
    [{ comoving: true }, [true, false, false]],
  ])("give a typed length %j the array's scale factor", (options, inside) => {
    const aperture = quantity(100, "kpc", options);
    for (const array of [radii, radii.toPhysical(), stored([25, 75, 125], "kpc", 0, physicalOnly)]) {
      expect(array.lt(aperture).toArray()).toEqual(inside);
      expect(aperture.gt(array).toArray()).toEqual(inside);
      expect(array.div(aperture).lt(1).toArray()).toEqual(inside);
      expect(aperture.sub(array).gt(0).toArray()).toEqual(inside);
    }
  });

  it("let a bare length follow the array", () => {
    const bare = quantity(100, "kpc");
    expect(radii.lt(bare).count()).toBe(1);
    expect(radii.toPhysical().lt(bare).count()).toBe(2);
    expect(bare.add(radii).at(0).toString()).toBe("150 kpc (comoving)");
    expect(radii.div(bare.mul(2)).at(0).value).toBeCloseTo(0.25, 14);
  });

  it("scale a typed volume as its length, and a typed energy as the array", () => {
    const mass = stored([8], "Msun", 0);
    expect(mass.div(quantity(2, "kpc", { comoving: true }).pow(3)).toPhysical().value).toBe(8);
    expect(mass.div(quantity(2, "kpc", { comoving: false }).pow(3)).toPhysical().value).toBe(1);
    const energy = stored([100], "km**2/s**2", -2);
    expect(energy.eq(quantity(400, "km**2/s**2", { comoving: false })).value).toBe(true);
    expect(energy.eq(quantity(100, "km**2/s**2", { comoving: true })).value).toBe(true);
    expect(() => mass.mul(quantity(1, "km/s", { comoving: true }))).toThrow(/scaleExponent/);
  });

  it("never scale a constant or a typed rate", () => {
    const speed = constants.G.mul(stored([1e12], "Msun", 0))
      .div(stored([200], "kpc", 1))
      .sqrt();
    expect(speed.toPhysical().to("km/s").value).toBeCloseTo(207.387, 2);
    const flow = quantity(70, "km/s/Mpc").mul(stored([2], "Mpc", 1));
    const total = stored([10], "km/s", 0).add(flow);
    expect([total.value, total.comoving]).toEqual([80, false]);
    expect(() => total.toComoving()).toThrow(/only in physical form/);
  });

  it("treat values that differ only by a conversion's rounding as equal", () => {
    const property = fc.property(fc.double({ min: 1e-3, max: 1e3, noNaN: true }), (value) => {
      const r = stored([value / 2, value], "Mpc", 1, { scaleFactor: 0.7 });
      const largest = r.max().toPhysical().to("km");
      expect([r.le(largest).count(), r.lt(largest).count()]).toEqual([2, 1]);
    });
    fc.assert(property, { seed: 3 });
  });

  it("refuse to guess a scale factor", () => {
    const comoving = quantity(1, "Mpc", { comoving: true });
    expect(() => comoving.toPhysical()).toThrow(/needs a scale factor/);
    expect(() => comoving.lt(quantity(1, "Mpc", { comoving: false }))).toThrow(/needs a scale factor/);
    expect(quantity(1, "Mpc", { comoving: true, scaleFactor: 0.25 }).toPhysical().value).toBe(0.25);
  });

  it("join two epochs only when the answer is unambiguous", () => {
    const later = stored([0.1, 0.1, 0.1], "Mpc", 1, { scaleFactor: 1 });
    expect(() => radii.sub(later)).toThrow(/different scale factors \(0.5 and 1\)/);
    expect(() => stack([radii, later])).toThrow(/different scale factors/);
    expect(radii.toPhysical().gt(later.toPhysical()).count()).toBe(1);
    expect(() => radii.toPhysical().sub(later.toPhysical()).toComoving()).toThrow(/only in physical form/);
    expect(radii.gt(later.withoutScaleFactor()).count()).toBe(2);
    expect(stored([6], "Msun", 0).div(stored([2], "Msun", 0, { scaleFactor: 1 })).value).toBe(3);
    expect(radii.eq(stored([0.05], "Mpc", 1, { scaleFactor: 0.5000001 })).count()).toBe(1);
  });
});

describe("a plain list", () => {
  it("leaves a typed quantity to follow the array that it meets", () => {
    const step = quantity(100, "kpc");
    expect(radii.sub(step.mul([1, 2, 3])).toArray()).toEqual([0.05 - 0.1, 0.15 - 0.2, 0.25 - 0.3]);
    expect(radii.lt(step.div([1, 1, 0.5])).toArray()).toEqual([true, false, false]);
    const energies = stored([1, 3], "erg/g", -2);
    expect(energies.lt(quantity(1, "erg/g").mul([2, 2])).toArray()).toEqual([true, false]);
  });

  it("is not taken for radians beside degrees", () => {
    const angles = quantity([10, 40], "deg");
    expect(() => angles.lt([30, 30])).toThrow('Use quantity([...], "deg")');
    expect(() => angles.isIn([10])).toThrow('Use quantity([...], "deg")');
    expect(angles.mul([2, 3]).toString()).toBe("[20, 120] deg");
  });
});
