import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeEach, describe, expect, it } from "vitest";
import { openSnapshot, type SnapshotOptions } from "../../../src/snapshot/public";
import { scratchFolder } from "../../fixtures/paths";
import { captureWarnings } from "../../fixtures/warnings";
import { expectClose, expectToyRun, physicalCgs } from "./expectations";
import {
  A,
  AREPO_ATTRIBUTES,
  BOX,
  EAGLE_ATTRIBUTES,
  H,
  inPieces,
  KPC,
  MASS_UNIT,
  OMEGA,
  type StoredField,
  type ToyFile,
  toyFile,
  truth,
  UNITS,
  withHeader,
  writeToyHdf5,
} from "./toy-run";

const open = async (file: ToyFile, options?: SnapshotOptions) =>
  openSnapshot(await writeToyHdf5(file), options);
const filled = (count: number, ...row: number[]): StoredField => ({
  values: Float32Array.from({ length: count * row.length }, (_, i) => row[i % row.length]),
  width: row.length > 1 ? row.length : undefined,
});
const KPC_UNITS = { length: "kpc", mass: "1.989e43*g", velocity: "km/s" };
const STATED = { ...UNITS, OmegaBaryon: 0.045 };
const stating = (style?: Parameters<typeof toyFile>[0]): ToyFile => withHeader(toyFile(style), STATED);

function arepo(): ToyFile {
  const file = stating({ attributes: AREPO_ATTRIBUTES });
  delete file.types[0].SmoothingLength;
  return file;
}

function gadget4(): ToyFile {
  const file = withHeader(toyFile({ attributes: AREPO_ATTRIBUTES }), {}, [
    "Omega0",
    "OmegaLambda",
    "HubbleParam",
  ]);
  file.groups.Parameters = { ...STATED, Hubble: 0.1, HubbleParam: H, Omega0: OMEGA, OmegaLambda: 1 - OMEGA };
  return file;
}

function gizmo(): ToyFile {
  const units = { UnitLength_In_CGS: KPC / H, UnitMass_In_CGS: MASS_UNIT / H, UnitVelocity_In_CGS: 1e5 };
  const omegas = { Omega_Matter: OMEGA, Omega_Lambda: 1 - OMEGA, Omega_Baryon: 0.045 };
  return withHeader(toyFile(), { GIZMO_version: 2022, ComovingIntegrationOn: 1, ...units, ...omegas }, [
    "Omega0",
    "OmegaLambda",
  ]);
}

function eagle(): ToyFile {
  const file = withHeader(toyFile({ attributes: EAGLE_ATTRIBUTES, length: 1000 }), {
    ExpansionFactor: A,
    OmegaBaryon: 0.045,
  });
  for (const [type, { Velocities, Masses, ...rest }] of Object.entries(file.types)) {
    file.types[Number(type)] = { ...rest, Velocity: Velocities, ...(Masses && { Mass: Masses }) };
  }
  return file;
}

let warnings: () => string[];
beforeEach(() => {
  warnings = captureWarnings();
});

describe("one run, as each code stores it", () => {
  const dialects = [
    ["gadget", stating],
    ["gadget", gadget4],
    ["arepo", arepo],
    ["gizmo", gizmo],
    ["eagle", eagle],
  ] as const;

  it.each(dialects)("has the same physical values and no warning (%s, %#)", async (format, make) => {
    const snapshot = await open(make());
    expectToyRun(snapshot);
    expect([snapshot.metadata.format, warnings()]).toEqual([format, []]);
    expect(`${snapshot.units.mass}`).toBe("1e10*Msun");
    expectClose(snapshot.metadata.boxSize.to("Mpc/h").values, [7, 7, 7]);
  });

  it.each(dialects)("keeps them when saved, under SWIFT's names (%s, %#)", async (_, make) => {
    const [snapshot, path] = [await open(make()), join(scratchFolder(), "saved.hdf5")];
    await snapshot.save(path);
    const saved = await openSnapshot(path);
    expectToyRun(saved);
    expect(saved.metadata.format).toBe("swift");
    expect(saved.gas.fieldNames).toEqual(
      expect.arrayContaining(["Velocities", "Masses", "Densities", "Temperatures"]),
    );
    expect(saved.gas.smoothingLengths.toArray()).toEqual(snapshot.gas.smoothingLengths.toArray());
  });

  it("ignores `units` where the file has its own", async () => {
    expectToyRun(await open(eagle(), { units: KPC_UNITS }));
  });

  it("follows a dataset that was rewritten in other units", async () => {
    const file = arepo();
    const values = Float64Array.from(truth(0).coordinates, (x) => (x * A) / 1000);
    file.types[0].Coordinates = {
      values,
      width: 3,
      attributes: { to_cgs: 1000 * KPC, a_scaling: 0, h_scaling: 0 },
    };
    expectToyRun(await open(file));
  });
});

describe("a file without units", () => {
  it.each([
    [1, "kpc"],
    [1000, "Mpc"],
  ])("has those that its mass implies (%d)", async (length, name) => {
    expectToyRun(await open(toyFile({ length })));
    expect(warnings()[0]).toContain(`fits its box and Omega0 in ${name}/h`);
  });

  it.each(["kpc", "kpc/h"])("takes the caller's, %s, and still loses h", async (length) => {
    const file = withHeader(toyFile(), { Omega0: 0.6, OmegaBaryon: 0.04 });
    expectToyRun(await open(file, { units: { ...KPC_UNITS, length } }));
    expect(warnings()).toEqual([]);
  });

  it("otherwise gives the stored numbers, and names the option when they are converted", async () => {
    const file = withHeader(toyFile(), { Omega0: 0.6 });
    const { gas, units } = await open(file);
    expect([units.known, gas.velocities.values]).toEqual([false, file.types[0].Velocities.values]);
    expect(() => gas.coordinates.to("kpc")).toThrow(/states no units.*units: \{ length/);
    expect(() => gas.masses.sum().to("Msun")).toThrow(/states no units/);
  });

  it("has GIZMO's defaults if it is GIZMO's", async () => {
    const file = withHeader(toyFile(), { Omega0: 0.6 });
    file.types[1].ParticleChildIDsNumber = { values: new Uint32Array(64) };
    expectToyRun(await open(file));
    expect(warnings()[0]).toMatch(/defaults are used: kpc\/h.*pass \{ units \}/);
  });
});

describe("the epoch and h", () => {
  it.each([
    [{ Time: 1, Redshift: 0 }, true],
    [{ Time: 1 - 1e-16, Redshift: 2e-16 }, true],
    [{ Time: 0.0196, Redshift: 50 }, true],
    [{ Time: 1, Redshift: 0, Omega0: 0 }, false],
    [{ Time: 0.5, Redshift: 0 }, false],
    [{ Time: 1, Redshift: 0, ComovingIntegrationOn: 0 }, false],
  ])("%o is cosmological: %s", async (header, cosmological) => {
    const { metadata } = await open(withHeader(stating(), header));
    expect([metadata.cosmological, metadata.scaleFactor]).toEqual([
      cosmological,
      cosmological ? header.Time : 1,
    ]);
  });

  it("asks where the time and the redshift disagree", async () => {
    const file = withHeader(stating(), { Time: 0 });
    await expect(open(file)).rejects.toThrow(/cosmological: true/);
    expectToyRun(await open(file, { cosmological: true }));
    expect((await open(file, { cosmological: false })).metadata.scaleFactor).toBe(1);
  });

  it("asks for an h that a cosmological file lacks", async () => {
    for (const file of [
      withHeader(stating(), { HubbleParam: 0 }),
      withHeader(stating(), {}, ["HubbleParam"]),
    ]) {
      await expect(open(file)).rejects.toThrow(/no HubbleParam.*\{ h: 0.7 \}/);
      expectToyRun(await open(file, { h: H }));
    }
    await expect(open(stating(), { h: -1 })).rejects.toThrow(/openSnapshot: h/);
  });

  it("takes H0 from GADGET-4's Hubble where the units have no h", async () => {
    const file = gadget4();
    Object.assign(file.groups.Parameters, { HubbleParam: 1, Hubble: 0.07 });
    const { metadata } = await open(file);
    expectClose([metadata.cosmology?.h ?? 0, metadata.boxSize.to("kpc").values[0] / BOX], [0.7, 0.7]);
  });

  it("removes h from a run without expansion unless its datasets say that there is none", async () => {
    const plain = (file: ToyFile): ToyFile => withHeader(file, { Time: 2, Redshift: 0 });
    const marked = plain(stating({ a: 1, attributes: AREPO_ATTRIBUTES }));
    for (const field of Object.values(marked.types).flatMap((fields) => Object.values(fields))) {
      Object.assign(field.attributes ?? {}, { a_scaling: 0, h_scaling: 0 });
    }
    const bare = plain(stating({ a: 1 }));
    for (const [file, options, factor] of [
      [bare, {}, 1],
      [bare, { h: 1 }, H],
      [marked, {}, H],
      [marked, { h: H }, 1],
    ] as const) {
      const { metadata, darkMatter, gas } = await open(file, options);
      const ratios = [
        physicalCgs(metadata.boxSize)[0] / (BOX * KPC),
        physicalCgs(darkMatter.masses)[0] / (truth(1).masses[0] * MASS_UNIT),
        physicalCgs(gas.coordinates)[0] / (truth(0).coordinates[0] * KPC),
        physicalCgs(metadata.time)[0] / ((2 / H) * (KPC / 1e5)),
      ];
      expectClose(
        ratios,
        ratios.map(() => factor),
      );
    }
    expect(warnings()).toEqual([expect.stringContaining("{ h: 1 }"), expect.stringContaining("{ h: 0.7 }")]);
  });

  it("estimates the baryons' share where the header has none", async () => {
    const { metadata } = await open(withHeader(toyFile(), UNITS));
    const [gas, dark] = [0.15 / 40, 0.84 / 64];
    expectClose([metadata.cosmology?.omegaBaryon ?? 0], [(OMEGA * gas) / (gas + dark)], 0.01);
    expect(warnings()).toEqual([expect.stringContaining("no OmegaBaryon")]);
  });
});

it("stretches the box, and wraps only where the run did", async () => {
  const [long, squeezed, isolated] = [
    arepo(),
    gadget4(),
    withHeader(stating({ a: 1 }), { Time: 2, HubbleParam: 1 }),
  ];
  Object.assign(long.groups, { Config: { LONG_X: 3 }, Parameters: { PeriodicBoundariesOn: 0 } });
  squeezed.groups.Config = { LONG_Z_BITS: 2, PERIODIC: "" };
  isolated.types[1].Coordinates.values[0] = -500;
  for (const [file, sides, periodic] of [
    [long, [3, 1, 1], false],
    [squeezed, [1, 1, 0.25], true],
    [isolated, [H, H, H], false],
  ] as const) {
    const { metadata } = await open(file);
    expectClose(
      metadata.boxSize.values,
      sides.map((side) => side * BOX),
    );
    expect(metadata.periodic).toBe(periodic);
  }
});

describe("particle types", () => {
  const lengths = async (file: ToyFile, options?: SnapshotOptions): Promise<Record<string, number>> => {
    const snapshot = await open(file, options);
    return Object.fromEntries(snapshot.types.map((type) => [type, snapshot[type].length]));
  };

  it("joins the coarse levels of a zoom, and reads any rows across them", async () => {
    const file = stating({ counts: [0, 64, 5, 7, 0, 3] });
    expect(await lengths(file)).toEqual({ darkMatter: 64, boundary: 15 });
    const snapshot = await open(file);
    const masses = [...truth(2, 5).masses, ...truth(3, 7).masses, ...truth(5, 3).masses];
    expectClose(
      physicalCgs(snapshot.boundary.masses),
      masses.map((mass) => mass * MASS_UNIT),
    );
    const rows = [14, 0, 5, 4, 12, 5];
    const { boundary } = (await open(file)).masked({ boundary: rows });
    expect(boundary.field("PartType").toArray()).toEqual([5, 2, 3, 2, 5, 3]);
    expect(Array.from(boundary.particleIds.values, Number)).toEqual([5003, 2001, 3001, 2005, 5001, 3001]);
  });

  it("tells black holes from coarse particles by their weight", async () => {
    const file = stating({ counts: [40, 64, 0, 0, 12, 3] });
    expect(await lengths(file)).toEqual({ gas: 40, darkMatter: 64, stars: 12, blackHoles: 3 });
    expect((await open(file)).blackHoles.dynamicalMasses.length).toBe(3);
    file.types[5].Masses = filled(3, 1e6);
    expect(await lengths(file)).toEqual({ gas: 40, darkMatter: 64, boundary: 3, stars: 12 });
  });

  it("leaves tracers out", async () => {
    const file = withHeader(arepo(), { NumPart_Total: [40, 64, 0, 9, 12, 0] });
    file.types[3] = { TracerID: { values: new Uint32Array(9) }, ParentID: { values: new Uint32Array(9) } };
    expect([await lengths(file), warnings()]).toEqual([{ gas: 40, darkMatter: 64, stars: 12 }, []]);
  });

  it("takes an isolated galaxy's disc and bulge for its stars, and says so if newer stars displace them", async () => {
    const isolated = (counts: number[]): ToyFile =>
      withHeader(stating({ a: 1, counts }), { Time: 2, HubbleParam: 1 });
    expect([await lengths(isolated([0, 64, 5, 7, 0, 0])), warnings()]).toEqual([
      { darkMatter: 64, stars: 12 },
      [],
    ]);
    const file = isolated([40, 64, 5, 7, 3, 0]);
    file.types[4].StellarFormationTime = filled(3, 1.5);
    expect(await lengths(file)).toMatchObject({ boundary: 12, stars: 3 });
    expect(warnings()).toEqual([expect.stringContaining('{ particleTypes: { 2: "stars", 3: "stars" } }')]);
    const { stars } = await open(file, { particleTypes: { 2: "stars", 3: "stars" } });
    const births = stars.field("StellarFormationTime").to("kpc*s/km").toArray();
    expect([births.length, births[0], births[14].toFixed(5)]).toEqual([15, Number.NaN, "1.50000"]);
    expect(() => stars.birthScaleFactors).toThrow(/no field "BirthScaleFactors"/);
    await expect(open(file, { particleTypes: { 2: "star" as "stars" } })).rejects.toThrow(
      /particleTypes\[2\]/,
    );
  });

  it("keeps wind particles among the stars, and marks them", async () => {
    const file = arepo();
    file.types[4].GFM_StellarFormationTime = {
      values: Float32Array.from({ length: 12 }, (_, i) => (i < 3 ? -i : 0.125)),
    };
    const { stars } = await open(file);
    expect(stars.birthScaleFactors.select(stars.field("IsWind").eq(0)).toArray()).toEqual(
      Array(9).fill(0.125),
    );
  });
});

describe("derived fields", () => {
  it("give smoothing lengths whose kernel has Gadget's support, or 2.5 cell radii", async () => {
    const { supports } = truth(0);
    const [sph, mesh] = [(await open(stating())).gas, (await open(arepo())).gas];
    expectClose(sph.field("SmoothingLength").values as Float32Array, supports);
    expectClose(sph.smoothingLengths.mul(1.936492).values, supports);
    expectClose(
      mesh.smoothingLengths.mul(1.936492).values,
      supports.map((support) => (2.5 * support) / Math.cbrt(48)),
    );
  });

  it("give temperatures from the electrons and the hydrogen that the file has", async () => {
    const kelvin = (mu: number): number[] =>
      truth(0).energies.map((u) => ((2 / 3) * u * 1e10 * mu * 1.672622e-24) / 1.380649e-16);
    const temperatures = async (file: ToyFile, added: Record<string, StoredField>): Promise<number[]> => {
      Object.assign(file.types[0], added);
      return (await open(file)).gas.temperatures.to("K").toArray();
    };
    const ElectronAbundance = filled(40, 0.5);
    const zeros = Array(9).fill(0);
    expectClose(await temperatures(stating(), { ElectronAbundance }), kelvin(4 / (1 + 5 * 0.76)));
    expectClose(
      await temperatures(arepo(), { ElectronAbundance, GFM_Metals: filled(40, 0.7, ...zeros) }),
      kelvin(4 / 4.5),
    );
    expectClose(
      await temperatures(gizmo(), { ElectronAbundance, Metallicity: filled(40, 0.1, 0.3, ...zeros) }),
      kelvin(1),
    );
    expectClose(await temperatures(eagle(), { Temperature: filled(40, 123) }), Array(40).fill(123));
    expect(warnings()).toEqual([]);
    expectClose(await temperatures(stating(), {}), kelvin(4 / (3 + 5 * 0.76)));
    expect(warnings()).toEqual([expect.stringContaining("0.59")]);
  });

  it("give metal fractions only from columns whose meaning is known", async () => {
    const withMetals = (file: ToyFile, ...row: number[]): ToyFile => {
      file.types[0].Metallicity = filled(40, ...row, ...Array(11 - row.length).fill(0));
      return file;
    };
    const fire = (await open(withMetals(stating(), 0.02, 0.28, 0.003))).gas;
    expectClose(
      [fire.metalMassFractions.values[0], fire.field("ElementMassFractions.Hydrogen").toArray()[0]],
      [0.02, 0.7],
    );
    const mass = H * truth(0).masses[0];
    const magneticum = (await open(withMetals(stating(), 0.25 * mass, 0.001 * mass, 0.002 * mass))).gas;
    expectClose([magneticum.metalMassFractions.values[0]], [0.003]);
    const { gas } = await open(withMetals(stating(), 0, 0));
    expect(() => gas.metalMassFractions).toThrow(/no field "MetalMassFractions"/);
  });

  it("join EAGLE's abundances into one field", async () => {
    const file = eagle();
    Object.assign(file.types[0], {
      "ElementAbundance/Hydrogen": filled(40, 0.75),
      "ElementAbundance/Iron": filled(40, 0.125),
    });
    const { gas } = await open(file);
    expect(gas.elementMassFractions.at(3).toArray()).toEqual([0.75, 0.125]);
    expect(gas.field("ElementAbundance/Iron").toArray()).toEqual(Array(40).fill(0.125));
  });

  it("give softenings from each code's parameters, capped in physical terms", async () => {
    const [four, mesh, three] = [gadget4(), arepo(), eagle()];
    Object.assign(four.groups.Parameters, {
      SofteningClassOfPartType1: 2,
      SofteningComovingClass2: 8,
      SofteningMaxPhysClass2: 1,
    });
    mesh.groups.Parameters = {
      SofteningTypeOfPartType1: 1,
      SofteningComovingType1: 4,
      SofteningMaxPhysType1: 3,
    };
    three.groups.RuntimePars = { SofteningHalo: 0.008, SofteningHaloMaxPhys: 0.001 };
    const meshless = withHeader(gizmo(), {
      Fixed_ForceSoftening_Keplerian_Kernel_Extent: [1, 11.2, 1, 1, 1, 1],
    });
    for (const file of [four, mesh, three, meshless]) {
      const { darkMatter, metadata } = await open(file);
      const found = [darkMatter.softenings.at(0), metadata.softening("darkMatter")];
      expectClose(
        found.map((length) => length?.to("pkpc").value ?? 0),
        [1 / H, 1 / H],
      );
    }
    expect((await open(stating())).darkMatter.hasField("Softenings")).toBe(false);
  });
});

it("converts a field that only its attributes describe, and warns of one that nothing does", async () => {
  const file = arepo();
  const attributes = {
    to_cgs: 1e5 / KPC,
    a_scaling: -1,
    h_scaling: 1,
    length_scaling: -1,
    velocity_scaling: 1,
  };
  Object.assign(file.types[0], {
    Shear: { ...filled(40, 2), attributes },
    Mystery: filled(40, 2),
    MagneticField: filled(40, 1, 2, 3),
    StarFormationRate: filled(40, 2),
  });
  const { gas } = await open(file);
  expectClose([gas.field("Shear").toPhysical().to("km/s/kpc").values[0]], [(2 * H) / A]);
  // TNG's documentation gives 2.60e-6 G for its unit.
  expectClose([gas.field("MagneticField").toPhysical().to("G").values[0]], [(2.6e-6 * H) / A ** 2], 1e-3);
  expectClose([gas.starFormationRates.to("Msun/yr").values[0]], [2]);
  expect([gas.describe("Mystery").description, warnings()]).toEqual([
    expect.stringContaining("unknown unit"),
    [],
  ]);
  expect([gas.field("Mystery").values[0], warnings()]).toEqual([
    2,
    [expect.stringContaining("unit of PartType0/Mystery is unknown")],
  ]);
});

it("counts a cut-out by its datasets", async () => {
  const file = withHeader(arepo(), { CutoutID: 5, NumPart_ThisFile: [999, 64, 0, 0, 7, 0] }, [
    "NumPart_Total",
  ]);
  expectToyRun(await open(file));
  expect((await open({ ...file, types: {} })).types).toEqual([]);
});

describe("pieces", () => {
  async function written(pieces: ToyFile[]): Promise<string[]> {
    const folder = join(scratchFolder(), "snapdir_003");
    mkdirSync(folder);
    const paths: string[] = [];
    for (const [k, piece] of pieces.entries())
      paths.push(await writeToyHdf5(piece, join(folder, `snap_003.${k}.hdf5`)));
    return paths;
  }

  it("are joined in numeric order, whichever is named", async () => {
    const paths = await written(inPieces(arepo(), 12));
    for (const path of [paths[0], paths[10], dirname(paths[0]), paths[0].replace(".0.hdf5", "")])
      expectToyRun(await openSnapshot(path));
  });

  it("must all be there, be of one output, and add up", async () => {
    const pieces = inPieces(arepo(), 3);
    const paths = await written(pieces);
    await writeToyHdf5(withHeader(pieces[1], { Time: 0.5 }), paths[1]);
    await expect(openSnapshot(paths[0])).rejects.toThrow(/1\.hdf5: this is not a piece.*Time/);
    await writeToyHdf5(pieces[2], paths[1]);
    await expect(openSnapshot(paths[0])).rejects.toThrow(
      /claims 64 particles in PartType1, but its pieces hold 79/,
    );
    rmSync(paths[1]);
    await expect(openSnapshot(paths[2])).rejects.toThrow(/1\.hdf5: this file is missing/);
    writeFileSync(join(dirname(paths[0]), "snap_004.hdf5"), "");
    await expect(openSnapshot(dirname(paths[0]))).rejects.toThrow(
      /folder with 2 outputs \(snap_004, snap_003\)/,
    );
  });
});
