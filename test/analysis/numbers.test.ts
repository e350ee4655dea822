// Statistics, fits and cosmology, against NumPy, SciPy, astropy and closed forms.
import { createHash } from "node:crypto";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { Runner } from "../../scripts/bench/runner";
import {
  binnedStatistics,
  densityProfile,
  enclosedMassProfile,
  fitCurve,
  fitNfw,
  fitSchechter,
  histogram,
  massFunction,
  nfwConcentration,
  sphericalOverdensity,
  stellarAges,
} from "../../src/analysis/public";
import { openSoap } from "../../src/catalogues/public";
import { openGalaxy } from "../../src/galaxy/public";
import { Attributes } from "../../src/hdf5";
import { Cosmology, openSnapshot, sampleData } from "../../src/snapshot/public";
import { readCosmology } from "../../src/snapshot/swift/cosmology";
import { pythonEnvironment } from "../../src/support/python-environment";
import { type CosmoArray, interpolate, quantity, Unit } from "../../src/units/public";

type Answers = Record<string, (number | null)[]>;

let peer: Runner;
beforeAll(async () => {
  peer = new Runner((await pythonEnvironment("peers")).python, [join(__dirname, "peer.py")]);
});
afterAll(() => peer.close());
afterEach(() => vi.restoreAllMocks());

function uniform(count: number, seed: number): number[] {
  return Array.from(
    { length: count },
    (_, i) => createHash("md5").update(`${seed} ${i}`).digest().readUInt32LE() / 2 ** 32,
  );
}

function expectClose(
  found: CosmoArray | ArrayLike<number>,
  wanted: readonly (number | null)[],
  tolerance: number,
  what = "",
): void {
  const numbers = "unit" in found ? found.toArray() : Array.from(found);
  expect(numbers.length, what).toBe(wanted.length);
  for (const [i, value] of wanted.entries()) {
    if (value === null) expect(numbers[i], what).toBeNaN();
    else
      expect(Math.abs(numbers[i] - value), `${what} ${numbers[i]} against ${value}`).toBeLessThanOrEqual(
        tolerance * Math.abs(value),
      );
  }
}

it("computes functions of arrays as NumPy does", async () => {
  const [x, xs, ys] = [uniform(30, 1), [0.1, 0.3, 0.35, 0.9], [2, -1, 5, 3]];
  const wanted = await peer.ask<Answers>({ job: "functions", x, xs, ys });
  const percent = quantity(x, "").to("%");
  for (const name of ["exp", "sin", "cos", "tan", "asin", "acos", "atan"] as const)
    expectClose(percent[name](), wanted[name], 1e-13, name);
  const lengths = quantity(x, "km");
  expectClose(lengths.log(), wanted.log, 1e-14);
  expectClose(lengths.atan2(quantity(-300, "m")), wanted.atan2, 1e-14);
  expectClose(lengths.clip(quantity(200, "m"), quantity(0.7, "km")), wanted.clip, 1e-14);
  expectClose(
    interpolate(lengths.to("m"), quantity(xs, "km"), ys, { outside: "nearest" }),
    wanted.interp,
    1e-12,
  );
  const inside = wanted.interp.map((value, i) => (x[i] < 0.1 || x[i] > 0.9 ? null : value));
  expectClose(interpolate(x, xs.toReversed(), ys.toReversed()), inside, 1e-12);
});

describe("bins", () => {
  it.each(["linear", "log"] as const)("that are %s hold what NumPy's and SciPy's do", async (spacing) => {
    const x = uniform(400, 2).map((u) => (spacing === "log" ? 10 ** (3 * u) : Math.round(100 * u) - 20));
    const [y, weights] = [uniform(400, 3), uniform(400, 4)];
    const options = { bins: 25, spacing, range: quantity(spacing === "log" ? [10, 1e6] : [-10, 115], "kpc") };
    const [across, up, masses] = [quantity(x, "kpc"), quantity(y, "K"), quantity(weights, "Msun")];
    const plain = binnedStatistics(across, up, options);
    const weighted = binnedStatistics(across, up, { ...options, weights: masses });
    const wanted = await peer.ask<Answers>({ job: "binned", x, y, weights, edges: plain.edges.toArray() });
    const { counts, mean, std, median, percentiles } = plain;
    const { totals } = histogram(across, { ...options, weights: masses });
    const found = {
      counts,
      totals,
      mean,
      std,
      median,
      p16: percentiles[0],
      weightedMean: weighted.mean,
      weightedP84: weighted.percentiles[1],
    };
    for (const [name, values] of Object.entries(found)) expectClose(values, wanted[name], 1e-12, name);
    expect([...histogram(across, options).counts]).toEqual(wanted.counts);
    expect([totals.unitLabel, median.unitLabel, plain.edges.unitLabel]).toEqual(["Msun", "K", "kpc"]);
  });

  it("put whole numbers and powers of ten on their edges", () => {
    const whole = Array.from({ length: 100 }, (_, i) => i);
    expect([...histogram(whole, { bins: 100, range: [0, 100] }).counts]).toEqual(whole.map(() => 1));
    expect([...histogram([1e-6, 1e-5, 1e-4, 1e-3, 0], { bins: 3, spacing: "log" }).counts]).toEqual([
      1, 1, 2,
    ]);
  });

  it("count each row once, or say that they left it out", () => {
    const property = fc.property(
      fc.array(fc.float()),
      fc.constantFrom("log", "linear"),
      (values, spacing) => {
        const { counts, leftOut } = histogram(values, { spacing: spacing as "log" });
        const held = values.filter(
          (value) => Number.isFinite(value) && (spacing === "linear" || value > 0),
        ).length;
        expect([counts.reduce((sum, count) => sum + count), leftOut]).toEqual([held, values.length - held]);
      },
    );
    fc.assert(property, { seed: 5 });
    const { median, leftOut } = binnedStatistics([1, 1, 1, 1], [-Infinity, 2, 3, Number.NaN], { bins: 1 });
    expect([median.value, leftOut]).toEqual([2, 1]);
  });

  it("refuse what they cannot use", () => {
    expect(() => histogram(quantity([1], "g"), { range: [1, 2] })).toThrow('Use quantity(1, "g")');
    expect(() => histogram([1], { bins: [2, 1] })).toThrow(/rising/);
    expect(() => histogram([1], { range: [-1, 1], spacing: "log" })).toThrow(/cannot start at -1/);
    expect(() => histogram(quantity([[1, 2]], "g"))).toThrow(/\.column\(index\)/);
    expect(() => binnedStatistics([1], [1, 2])).toThrow(/y: expected 1 values/);
    expect(() => binnedStatistics([1], [1], { weights: [-1] })).toThrow(/0 or more/);
  });
});

describe("fits", () => {
  it.each([true, false])(
    "give SciPy's parameters and covariance, in any units (errors: %s)",
    async (hasErrors) => {
      const x = uniform(40, 6).map((u) => 0.2 + 8 * u);
      const errors = x.map((value) => 0.02 + 0.01 * value);
      const y = uniform(40, 7).map(
        (u, i) => 3 * (x[i] / 2) ** 0.7 * Math.exp(-x[i] / 2) + 3 * (u - 0.5) * errors[i],
      );
      const wanted = await peer.ask<{ best: number[]; covariance: number[][] }>({
        job: "fit",
        x,
        y,
        errors: hasErrors ? errors : null,
        start: [1, 1, 1],
      });
      const fit = fitCurve(
        (r, { height, scale, slope }) =>
          height.mul(r.div(scale).pow(slope.value)).mul(r.div(scale).neg().exp()),
        quantity([...x, 1], "kpc").to("cm"),
        quantity([...y, Number.NaN], "Msun").to("g"),
        {
          initial: { height: quantity(20, "Msun"), scale: quantity(0.5, "kpc"), slope: 0 },
          errors: hasErrors ? quantity([...errors, 1], "Msun") : undefined,
        },
      );
      expectClose(
        Object.values(fit.parameters).map(({ value }) => value),
        wanted.best,
        1e-6,
      );
      expectClose(fit.covariance.flat(), wanted.covariance.flat(), 1e-4);
      expect([fit.degreesOfFreedom, fit.errors.scale.unitLabel]).toEqual([37, "kpc"]);
      expectClose(fit.at(fit.parameters.scale).to("Msun"), [wanted.best[0] / Math.E], 1e-6);
    },
  );

  it("say when the data cannot fix the parameters", () => {
    const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const fit = fitCurve((x, { a, b }) => x.mul(a.add(b)), [1, 2, 3], [2, 4.1, 6], {
      initial: { a: 1, b: 3 },
    });
    expect([fit.errors.a.value, warning.mock.calls.length]).toEqual([Infinity, 1]);
    const line = (x: CosmoArray, { a }: { a: CosmoArray }) => x.mul(a.sqrt());
    expect(() => fitCurve(line, [1, 2], [1, 2], { initial: { a: -1 } })).toThrow(/not finite at the initial/);
    expect(() => fitCurve(line, [1, 2], [1, 2], { initial: { a: 1 }, errors: [1, 0] })).toThrow(/row 1/);
    expect(() => fitCurve(line, [1], [1], { initial: { a: 1 } })).toThrow(/at least 2 points/);
  });

  it("find the likeliest Schechter function, and the true one within the errors", async () => {
    const [knee, slope] = [5e10, -1.4];
    const trials = uniform(20_000, 8).map((u) => 1e9 * u ** (1 / (slope + 1)));
    const keep = uniform(20_000, 9);
    const masses = quantity(
      trials.filter((mass, i) => keep[i] < Math.exp(-mass / knee)),
      "Msun",
    );
    const measured = massFunction(masses, {
      boxSize: quantity(100, "Mpc"),
      bins: 14,
      range: quantity([1e9, 3e12], "Msun"),
    });
    const fit = fitSchechter(measured);
    const { parameters, errors } = fit;
    const best = await peer.ask<number[]>({
      job: "schechter",
      edges: measured.edges.toArray(),
      counts: [...measured.counts],
      volume: 1e6,
      start: [-6, 24, -1.3],
    });
    expectClose(
      Object.values(parameters).map(({ value }) => value),
      [Math.exp(best[0]), Math.exp(best[1]), best[2]],
      1e-4,
    );
    expect(Math.abs(parameters.mass.value - knee)).toBeLessThan(3 * errors.mass.value);
    expect(Math.abs(parameters.slope.value - slope)).toBeLessThan(3 * errors.slope.value);
    expect(errors.slope.value).toBeLessThan(0.03);
    expectClose(fit.at(measured.masses.at(2)), [measured.values.values[2]], 0.06);
  });

  it.each([3, 12])(
    "recover an NFW halo of concentration %d, by a fit and by its mean radius",
    (concentration) => {
      const [count, scale] = [20_000, 200 / concentration];
      const inside = (x: number): number => Math.log1p(x) - x / (1 + x);
      const table = Array.from({ length: 4000 }, (_, i) => (i / 3999) ** 2 * 1.5 * concentration);
      const total = inside(1.5 * concentration);
      const shares = Array.from({ length: count }, (_, i) => ((i + 0.5) / count) * total);
      const radii = interpolate(shares, table.map(inside), table).toArray();
      const halo = {
        coordinates: quantity(
          radii.map((x) => [x * scale, 0, 0]),
          "kpc",
        ),
        masses: quantity(
          radii.map(() => total / count),
          "1e12*Msun",
        ),
      };
      const { parameters } = fitNfw(densityProfile(halo, { bins: 8, range: quantity([10, 200], "kpc") }));
      expectClose(parameters.scaleRadius, [scale], 3e-3);
      expectClose(parameters.scaleDensity.to("1e12*Msun/kpc**3"), [1 / (4 * Math.PI * scale ** 3)], 6e-3);
      const threshold = quantity(inside(concentration) / ((4 / 3) * Math.PI * 200 ** 3), "1e12*Msun/kpc**3");
      expectClose(nfwConcentration(halo, { threshold }), [concentration], 1e-3);
      expect(() => fitNfw(enclosedMassProfile(halo))).toThrow(/densityProfile/);
    },
  );

  it("give a galaxy the concentration of its place in the snapshot", async () => {
    const [snapshot, soap] = [await openSnapshot(sampleData.soapSnapshot), await openSoap(sampleData.soap)];
    const halo = soap.halo(soap.masses.argmax());
    const { centre } = halo;
    const found = nfwConcentration(await openGalaxy(snapshot, halo));
    expectClose(found, nfwConcentration(snapshot, { centre }).toArray(), 1e-9);
    const { radius } = sphericalOverdensity(snapshot, { centre });
    const fit = fitNfw(densityProfile(snapshot, { centre, bins: 10, range: [radius.mul(0.05), radius] }));
    expectClose(radius.div(fit.parameters.scaleRadius), found.toArray(), 0.25);
    snapshot.close();
  });
});

describe("a cosmology", () => {
  const base = { h: 0.7, omegaCdm: 0.25, omegaBaryon: 0.05 };
  const hubbleTime = Unit.parse("Mpc*s/km").factorTo("Gyr") / 70;
  const fromFile = (groups: Record<string, Record<string, number>>, redshift: number): Cosmology => {
    const attributes = (path: string): Attributes =>
      new Attributes(Object.keys(groups[path] ?? {}), (name) => ({
        values: Float64Array.of(groups[path][name]),
        shape: [1],
      }));
    return readCosmology({ attributes }, redshift) as Cosmology;
  };

  it("follows astropy over arrays of redshifts", async () => {
    const redshifts = [-0.5, 1e-4, 0.37, 2, 20];
    const wanted = await peer.ask<Answers[]>({ job: "cosmologies", redshifts });
    for (const [i, more] of [{ omegaLambda: 0 }, { omegaLambda: 0.68, w0: -0.9, wa: 0.2 }].entries()) {
      const cosmology = new Cosmology({ ...base, ...more }, 0);
      expectClose(cosmology.hubbleRate(redshifts), wanted[i].rates, 1e-12);
      expectClose(cosmology.age(quantity(redshifts, "")), wanted[i].ages, 1e-7);
      expectClose(cosmology.lookbackTime(Float64Array.from(redshifts)), wanted[i].lookbacks, 1e-8);
      expectClose(cosmology.criticalDensity(redshifts).toCgs(), wanted[i].densities, 1e-8);
      expectClose(cosmology.age([2, Number.NaN]), [cosmology.age(2).value, null], 0);
      expect(() => cosmology.age([0, -1])).toThrow(/above -1/);
      expect(() => cosmology.meanDensity([0, 1]).toComoving()).toThrow(/only in physical form/);
    }
  });

  it("follows the closed form from the earliest times, where astropy's integral is too coarse", () => {
    const redshifts = [1e3, 1e7, 1e12];
    const ages = new Cosmology({ ...base, omegaLambda: 0.7 }, 0).age(redshifts);
    const exact = redshifts.map(
      (z) => ((2 / 3) * hubbleTime * Math.asinh(Math.sqrt(0.7 / 0.3 / (1 + z) ** 3))) / Math.sqrt(0.7),
    );
    expectClose(ages, exact, 1e-9);
  });

  it("dilutes massive neutrinos by the Fermi-Dirac integral", async () => {
    const redshifts = [0.3, 5, 100, 1e3, 1e6];
    const wanted = await peer.ask<number[]>({ job: "neutrinos", redshifts, mass_ratio: 900 });
    const cosmology = new Cosmology(
      { ...base, omegaLambda: 0.69, omegaNeutrino: 0.01, neutrinos: [{ massRatio: 900, degeneracy: 3 }] },
      0,
    );
    expectClose(cosmology.hubbleRate(redshifts).div(70), wanted, 1e-8);
  });

  it("follows dark matter as it decays", async () => {
    const wanted = await peer.ask<Record<string, number>>({
      job: "decay",
      initial: 0.3,
      rate: 0.35,
      scale_factor: 0.4,
    });
    const group = {
      h: 0.7,
      Omega_b: 0.05,
      Omega_cdm: 0,
      Omega_lambda: 0.7,
      Omega_k: 0,
      Omega_dcdmdr_0: wanted.omega,
    };
    const cosmology = fromFile({ Cosmology: { ...group, Gamma_dcdm: 0.7, "H0 [internal units]": 2 } }, 1.5);
    expectClose(cosmology.hubbleRate(), [70 * wanted.rate], 1e-7);
    expectClose(cosmology.age(), [hubbleTime * wanted.age], 1e-7);
    expectClose(
      [cosmology.meanDensity().value / cosmology.criticalDensity().value],
      [wanted.matter / wanted.rate ** 2],
      1e-7,
    );
  });

  it("takes the run's own G, and its own record where the parameters do not explain it", () => {
    const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const flat = { h: 0.7, Omega_b: 0.05, Omega_cdm: 0.25, Omega_lambda: 0.7 };
    const usual = fromFile({ Cosmology: flat }, 1);
    const InternalCodeUnits = {
      "Unit mass in cgs (U_M)": 8,
      "Unit length in cgs (U_L)": 2,
      "Unit time in cgs (U_t)": 1,
    };
    const constants = {
      "PhysicalConstants/CGS": { newton_G: 6.6743e-8 },
      "PhysicalConstants/InternalUnits": { newton_G: 2 * 6.6743e-8 },
    };
    const stronger = fromFile({ Cosmology: flat, InternalCodeUnits, ...constants }, 1);
    expectClose(
      [
        stronger.criticalDensity().div(usual.criticalDensity()).value,
        stronger.meanDensity().div(usual.meanDensity()).value,
      ],
      [0.5, 0.5],
      1e-12,
    );

    const recorded = {
      "Scale-factor": 0.5,
      "H0 [internal units]": 70,
      "H [internal units]": 140,
      "Universe age [internal units]": 0.3 / 70,
    };
    const other = fromFile({ Cosmology: { ...flat, ...recorded } }, 1);
    expectClose(
      [other.hubbleRate().value, other.age().value, other.meanDensity().value],
      [140, 0.3 * hubbleTime, usual.meanDensity().value],
      1e-12,
    );
    expect(warning).not.toHaveBeenCalled();
    other.age([2, 3]);
    expect(warning).toHaveBeenCalledOnce();
  });

  it("gives SWIFT's virial overdensity, and stars their ages", async () => {
    const snapshot = await openSnapshot(sampleData.snapshot);
    const { metadata, stars } = snapshot;
    expectClose(
      metadata.cosmology?.virialOverdensity() ?? [],
      [metadata.attributes("Cosmology")["Virial overdensity (BN98)"] as number],
      1e-9,
    );
    // The closed form for matter and a cosmological constant.
    const age = (a: number): number =>
      ((2 / 3) * Math.asinh(Math.sqrt(((1 - 0.307) / 0.307) * a ** 3)) * hubbleTime * 0.7) /
      (0.6777 * Math.sqrt(1 - 0.307));
    const ages = stellarAges(stars).values;
    const errors = stars.birthScaleFactors.toArray().map((a, i) => Math.abs(ages[i] - (age(0.8) - age(a))));
    expect(Math.max(...errors)).toBeLessThan(1e-6);
    expect(() => stellarAges(snapshot.darkMatter)).toThrow(/no BirthScaleFactors/);
    snapshot.close();
  });
});

it("gives stars their ages from birth times, in a run without expansion", async () => {
  const snapshot = await openSnapshot(sampleData.disc);
  const { stars } = snapshot.masked({ stars: [0, 1, 2] });
  const now = snapshot.metadata.time.to("Gyr").value;
  stars.attach("BirthTimes", quantity([1000 * now, 250 * now, -1], "Myr"));
  expect(stellarAges(stars).toArray()).toEqual([
    expect.closeTo(0, 12),
    expect.closeTo(0.75 * now, 12),
    Number.NaN,
  ]);
  snapshot.close();
});
