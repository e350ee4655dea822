// G, softenings, neutrinos and the number of dimensions come from the file.
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { type AttributeInputs, writeHdf5 } from "../../src/hdf5";
import {
  centreOfMass,
  circularVelocityProfile,
  densityProfile,
  findHaloes,
  findSubhaloes,
  maximumCircularVelocity,
  openGalaxy,
  openSnapshot,
  quantity,
  Rotation,
  type Snapshot,
  smoothingLengths,
  sphDensities,
  sphericalOverdensity,
  sphProjection,
  spinParameter,
  standalone,
} from "../../src/index";
import { seeded } from "../fixtures/edited-sample";
import { scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { expectClose, kms } from "../galaxy/helpers";
import { ball, hernquist } from "./models";

const MPC = 3.08567758e24;
const LENGTH = { "U_L exponent": 1, "a-scale exponent": 1 };
const cm = (value: number | number[]) => quantity(value, "cm", { comoving: false });
const MIDDLE = [50, 50, 50];

interface Run {
  /** By type number. Positions are from the middle of a box of side 100. */
  types: Record<number, { points: number[][]; mass: number; fields?: Record<string, number> }>;
  groups?: Record<string, AttributeInputs>;
  header?: AttributeInputs;
  /** In radians a second, about z. */
  turnRate?: number;
}

/** By default in cgs, with no expansion, no periodic box and G = 1. */
async function runOf({ types, groups = {}, header, turnRate = 1 }: Run): Promise<Snapshot> {
  const path = join(scratchFolder(), "run.hdf5");
  await writeHdf5(path, (out) => {
    const counts = Array.from({ length: 7 }, (_, type) => types[type]?.points.length ?? 0);
    out.group("Header", { BoxSize: [100, 100, 100], NumPart_Total: counts, ...header });
    const all = {
      Units: { "Unit length in cgs (U_L)": 1, "Unit mass in cgs (U_M)": 1, "Unit time in cgs (U_t)": 1 },
      Parameters: { "InitialConditions:periodic": "0" },
      "PhysicalConstants/CGS": { newton_G: 1 },
      ...groups,
    };
    for (const [name, attributes] of Object.entries(all)) out.group(name, attributes);
    for (const [type, { points, mass, fields = {} }] of Object.entries(types)) {
      const shape = [points.length, 3];
      const constant = (value: number) => new Float64Array(points.length).fill(value);
      out.dataset(
        `PartType${type}/Coordinates`,
        Float64Array.from(points.flat(), (x) => x + 50),
        { shape, attributes: LENGTH },
      );
      out.dataset(
        `PartType${type}/Velocities`,
        Float64Array.from(points.flatMap(([x, y]) => [-y * turnRate, x * turnRate, 0])),
        {
          shape,
        },
      );
      out.dataset(`PartType${type}/Masses`, constant(mass));
      for (const [name, value] of Object.entries(fields))
        out.dataset(`PartType${type}/${name}`, constant(value), {
          attributes: name === "Softenings" ? LENGTH : {},
        });
    }
  });
  return openSnapshot(path);
}

const unitBall = { points: ball(2000, 1), mass: 1 / 2000 };
const centre = cm(MIDDLE);

it("speeds and spins use the run's G, also once it is saved", async () => {
  const run = await runOf({ types: { 1: unitBall } });
  await run.save(`${run.path}.copy`);
  for (const each of [run, await openSnapshot(`${run.path}.copy`)]) {
    expect(
      circularVelocityProfile(each, { centre, bins: cm([0.5, 1]) }).values.to("cm/s").values[0],
    ).toBeCloseTo(1, 9);
    expect(maximumCircularVelocity(each, { centre }).velocity.to("cm/s").value).toBeCloseTo(1, 3);
    // A uniform ball that turns once a radian a second has L = 2/5 M R^2.
    expect(spinParameter(each, { centre })).toBeCloseTo(0.4 / Math.SQRT2, 2);
  }
});

describe("all the mass inside the softening counts as lying at it", () => {
  const cosmology = { "Cosmological run": 1, h: 1, Omega_cdm: 1, Omega_b: 0, Omega_lambda: 0 };
  const meanDensity = (3 * (1e7 / MPC) ** 2) / (8 * Math.PI);
  const runs: [string, Run][] = [
    ["each particle's own", { types: { 0: { ...unitBall, fields: { Softenings: 4 } } } }],
    [
      "its own, before the run's",
      {
        types: { 1: { ...unitBall, fields: { Softenings: 4 } } },
        groups: {
          Parameters: { "InitialConditions:periodic": "0", "Gravity:max_physical_DM_softening": "2" },
        },
      },
    ],
    [
      "from the parameters",
      {
        types: { 4: unitBall },
        groups: {
          Parameters: { "InitialConditions:periodic": "0", "Gravity:max_physical_baryon_softening": "4" },
        },
      },
    ],
    [
      "a zoom's background, by its mass",
      {
        types: { 2: unitBall },
        groups: {
          Cosmology: cosmology,
          Parameters: {
            "InitialConditions:periodic": "0",
            "Gravity:softening_ratio_background": String(4 / Math.cbrt(unitBall.mass / meanDensity)),
          },
        },
      },
    ],
  ];
  it.each(runs.slice(1))("%s, in the subhalo finder", async (_, run) => {
    captureWarnings();
    // The ball is made to stand still, so that it is bound.
    const subhaloes = await findSubhaloes(await runOf({ ...run, turnRate: 0 }));
    const bound = (name: string, unit: string) =>
      subhaloes.halo(0).get(`BoundSubhalo/${name}`).to(unit).value;
    expect(bound("TotalMass", "g")).toBeGreaterThan(0.9);
    expect(bound("MaximumCircularVelocity", "cm/s")).toBeCloseTo(Math.sqrt(bound("TotalMass", "g") / 4), 4);
  });

  it.each(runs)("%s", async (_, run) => {
    const { velocity, radius } = maximumCircularVelocity(await runOf(run), { centre });
    expect(radius.value).toBeCloseTo(4, 5);
    expect(velocity.to("cm/s").value).toBeCloseTo(0.5, 5);
  });
});

it("an overdensity counts massive neutrinos: their background, and their particles by weight", async () => {
  const critical = (3 * (1e7 / MPC) ** 2) / (8 * Math.PI);
  const Cosmology = {
    "Cosmological run": 1,
    h: 1,
    Omega_cdm: 0.25,
    Omega_b: 0,
    Omega_nu_0: 0.05,
    Omega_lambda: 0.7,
  };
  // Hernquist's profile holds M r^2 / (r + 1)^2. This M puts R200m at 3, with the background but no particles.
  const mass = ((200 * 0.3 - 0.05) * critical * 36 * Math.PI * 16) / 9;
  const halo = { points: hernquist(20000, 1), mass: mass / 20000 };
  const radiusOf = async (types: Run["types"]) =>
    sphericalOverdensity(await runOf({ types, groups: { Cosmology } }), { centre, threshold: "200m" }).radius
      .value;
  expect(await radiusOf({ 1: halo })).toBeCloseTo(3, 3);
  const neutrinos = { points: halo.points, mass: halo.mass, fields: { Weights: 0.25 } };
  expect(await radiusOf({ 1: { ...halo, mass: 0.75 * halo.mass }, 6: neutrinos })).toBeCloseTo(3, 3);
});

describe.each([1, 2])("a run of %i dimensions", (Dimension) => {
  const side = Dimension === 1 ? 10000 : 200;
  const at = (index: number): number => (20 * (index + 0.5)) / side - 10;
  const points = Array.from({ length: side ** Dimension }, (_, i) => [
    at(i % side),
    Dimension > 1 ? at(Math.floor(i / side)) : 0,
    0,
  ]);
  const run = () =>
    runOf({ types: { 0: { points, mass: 20 ** Dimension / points.length } }, header: { Dimension } });

  it("has a density by length or by area", async () => {
    const { values } = densityProfile(await run(), { centre, bins: cm([2, 5, 9]) });
    expectClose(values.to(`g/cm**${Dimension}`).values, [1, 1], 5e-3);
  });

  it("is refused where three are needed", async () => {
    const snapshot = await run();
    const threshold = quantity(1, "g/cm**3");
    expect(() => sphericalOverdensity(snapshot, { centre, threshold })).toThrow(/three-dimensional/);
    expect(() => circularVelocityProfile(snapshot, { centre })).toThrow(/three-dimensional/);
    expect(() => maximumCircularVelocity(snapshot, { centre })).toThrow(/three-dimensional/);
    await expect(findHaloes(snapshot, { linkingTypes: ["gas"], attachingTypes: [] })).rejects.toThrow(
      /absolute linking length/,
    );
  });
});

describe("a galaxy that holds the whole box", () => {
  const random = seeded(5);
  const points = Array.from({ length: 3000 }, () => [0, 0, 0].map(() => 100 * random() - 50));
  const open = async () => {
    const snapshot = await runOf({
      types: { 1: { points, mass: 1 } },
      groups: { Parameters: { "InitialConditions:periodic": "1" } },
    });
    const halo = standalone({ centre: cm([10, 20, 30]), velocityCentre: kms([0, 0, 0]) });
    return { snapshot, galaxy: await openGalaxy(snapshot, halo) };
  };
  const turn = Rotation.fromRotationVector([0.4, 0.2, -0.9]);

  it("has the snapshot's neighbours, however it is turned", async () => {
    const { snapshot, galaxy } = await open();
    for (const each of [galaxy, galaxy.copy().rotate(turn)]) {
      expectClose((await smoothingLengths(each)).values, (await smoothingLengths(snapshot)).values, 1e-10);
      expectClose((await sphDensities(each)).values, (await sphDensities(snapshot)).values, 1e-12);
    }
  });

  it("measures across its edge, and ends its profiles at half the box", async () => {
    const warnings = captureWarnings();
    const { snapshot, galaxy } = await open();
    const bins = cm([5, 20, 40]);
    const { counts } = densityProfile(snapshot, { centre: cm([58, 20, 30]), bins });
    const image = await sphProjection(galaxy, { resolution: 16 });
    const wanted = await sphProjection(snapshot, { resolution: 16, centre: cm([10, 20, 30]) });
    expectClose(image.values.values, wanted.values.values, 1e-4);
    galaxy.rotate(turn);
    const near = cm(Array.from(turn.apply([48, 0, 0])));
    expect(densityProfile(galaxy, { centre: near, bins }).counts).toEqual(counts);
    expect(
      centreOfMass(galaxy, { centre: near, radius: cm(30) })
        .sub(near)
        .norm().value,
    ).toBeLessThan(3);
    expect(densityProfile(galaxy).edges.max().value).toBe(50);
    expect(warnings()).toEqual([]);
  });
});
