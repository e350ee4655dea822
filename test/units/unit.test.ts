import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { quantity, Unit } from "../../src/units/public";
import { UNIT_SPELLINGS } from "../../src/units/unit-table";

const ASK_UNYT = `
import json, sys, unyt
from unyt import dimensions as d
answers = {}
for text in json.loads(sys.argv[1]):
    try:
        unit = unyt.Unit(text)
    except Exception:
        continue
    if unit.dimensions == unyt.Unit("G").dimensions:
        unit = unyt.Unit(f"{float(unyt.unyt_quantity(1.0, unit).to('G').to('T'))}*T")
    powers = unit.dimensions.as_powers_dict()
    exponents = [float(powers.get(b, 0)) for b in (d.mass, d.length, d.time, d.current_mks, d.temperature)]
    answers[text] = [float(unit.base_value) * 1000 ** exponents[0] * 100 ** exponents[1], exponents]
print(json.dumps(answers))
`;

const EXPRESSIONS = [
  "amu/kpc**3",
  "km/s",
  "1e10*kg",
  "km/s/Mpc",
  "kg / yr",
  "erg/(s*cm**2)",
  "cm**-3",
  "cm**(-3)",
  "1/Mpc**3",
  "g**(1/2)*cm**0.5",
  "sqrt(kg)",
  "(km/s)**2",
  "keV*cm**2",
  "dimensionless",
  "10**10*kg",
  "kpc**3/2",
];

describe("units", () => {
  it("agree with unyt in every spelling, except where unyt departs from the standard", async () => {
    const { python } = await pythonEnvironment("peers");
    const texts = [...UNIT_SPELLINGS.keys(), ...EXPRESSIONS];
    const output = await runCommand(python, ["-c", ASK_UNYT, JSON.stringify(texts)]);
    const answers: Record<string, [number, number[]]> = JSON.parse(output);
    expect(Object.keys(answers)).toEqual(expect.arrayContaining(EXPRESSIONS));
    expect(Object.keys(answers).length).toBeGreaterThan(500);
    const differing = Object.entries(answers).filter(([text, [cgs, exponents]]) => {
      const unit = Unit.parse(text);
      expect(unit.dimensions, text).toEqual(exponents);
      return Math.abs(unit.cgs / cgs - 1) > 1e-8;
    });
    expect(new Set(differing.map(([text]) => String(Unit.parse(text))))).toEqual(
      new Set(["Msun", "mp", "Mearth", "Rsun", "ly", "cpc", "ppc"]),
    );
  }, 600_000);

  it("give those five their defined sizes", () => {
    expect(Unit.fromCgs(1.98841e43, [1, 0, 0, 0, 0]).factorTo("Msun")).toBe(1e10);
    expect(quantity(1, "ly").to("c*yr").value).toBe(1);
    expect(quantity(1, "Rsun").to("km").value).toBeCloseTo(695700, 6);
    expect(quantity(1, "mp").to("me").value).toBeCloseTo(1836.153, 3);
    expect(quantity(1, "Msun").to("Mearth").value / 332946).toBeCloseTo(1, 4);
  });

  it.each([
    ["g/cm^3", "g/cm**3"],
    ["Msun kpc^-2", "Msun/kpc**2"],
    ["1e10 solar_mass", "1e10*Msun"],
    ["km/s/Mpc", "km/(s*Mpc)"],
    ["sqrt(kpc)", "kpc**(1/2)"],
    ["", ""],
  ])("read %j and print %j", (text, printed) => {
    expect(String(Unit.parse(text))).toBe(printed);
  });

  it.each([
    ["Msol", /"Msol" is unknown. Did you mean/],
    ["ckpc/pkpc", /both comoving and physical/],
    ["kpccm", /Write "ckpc"/],
    ["km/s Mpc", /ambiguous/],
    ["cm-3", /"-" is unexpected/],
    ["cm3", /"3" is unexpected/],
    ["kpc**", /power must be a number/],
    ["(km/s", /not closed/],
    ["km/", /ends too soon/],
    ["0*g", /positive/],
    ["Msun**20", /fit a float64/],
    ["constructor", /unknown/],
    ["(".repeat(1e5), /at most 200/],
  ])("refuse bad text, case %#", (text, message) => {
    expect(() => Unit.parse(text)).toThrow(message);
  });

  it("read back what they print", () => {
    const term = fc.tuple(
      fc.constantFrom("Msun", "kpc", "km", "s", "K", "erg", "2.5"),
      fc.constantFrom(-2, -1, -0.5, 1 / 3, 1),
    );
    const property = fc.property(fc.array(term, { maxLength: 4 }), (terms) => {
      const unit = terms.reduce(
        (all, [name, power]) => all.mul(Unit.parse(name).pow(power)),
        Unit.dimensionless,
      );
      expect(unit.factorTo(String(unit))).toBeCloseTo(1, 7);
    });
    fc.assert(property, { seed: 1 });
  });

  it("name a file's units, and keep their exact size", () => {
    const mass = Unit.fromCgs(1.98841e43, [1, 0, 0, 0, 0]);
    expect([String(mass), mass.cgs]).toEqual(["1e10*Msun", 1.98841e43]);
    expect(String(Unit.fromCgs(1e10, [0, 2, -2, 0, 0]))).toBe("km**2/s**2");
    expect(String(Unit.fromCgs(1, [1, -3, 0, 0, 0]))).toBe("g/cm**3");
    const odd = Unit.fromCgs(3.7e21, [0, 1, 0, 0, 0]);
    expect(odd.factorTo(String(odd))).toBeCloseTo(1, 8);
  });

  it("snap the float32 exponents of files to fractions", () => {
    expect(Unit.fromCgs(1, [Math.fround(-2 / 3), 4, -2, 0, 0]).pow(3).dimensions).toEqual([-2, 12, -6, 0, 0]);
  });
});
