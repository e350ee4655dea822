import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Runner } from "../../scripts/bench/runner";
import { type Halo, openSoap, openVelociraptor, standalone } from "../../src/catalogues/public";
import { type Galaxy, openGalaxy, Rotation } from "../../src/galaxy/public";
import { sampleData } from "../../src/snapshot/public";
import { pythonEnvironment } from "../../src/support/python-environment";
import { type CosmoArray, quantity } from "../../src/units/public";
import { expectClose, idsOf, kms, mpc, nearest, TYPES } from "./helpers";

type Step = ["rotate" | "translate" | "recentre" | "boost" | "recentreVelocity" | "aperture", number[]];

interface PeerGalaxy {
  centre: number[];
  velocityCentre: number[];
  rotation: number[];
  types: Record<string, { ids: string[]; components: Record<string, number[]> }>;
}

const CHAIN: Step[] = [
  ["rotate", [0.3, -1.1, 0.7]],
  ["translate", [0.04, -0.02, 0.01]],
  ["boost", [30, -12, 55]],
  ["rotate", [2.2, 0.4, -0.9]],
  ["recentre", [0.01, 0.03, -0.02]],
  ["recentreVelocity", [-20, 5, 8]],
];
// swiftsimio rounds the unit of time to 977.79 Gyr, which makes its speeds 2.3e-6 too large.
const TOLERANCE = { length: 1e-6, angle: 1e-3, speed: 0.005 };

let peer: Runner;
beforeAll(async () => {
  peer = new Runner((await pythonEnvironment("peers")).python, [join(__dirname, "peer.py")]);
});
afterAll(() => peer.close());

function apply(galaxy: Galaxy, [step, values]: Step): void {
  if (step === "rotate") galaxy.rotate(Rotation.fromRotationVector(values));
  else if (step === "translate") galaxy.translate(quantity(values, "Mpc", { comoving: false }));
  else if (step === "recentre") galaxy.recentre(mpc(values));
  else if (step !== "aperture") galaxy[step](kms(values));
  else {
    const radius = quantity(values[0], "Mpc", { comoving: false });
    galaxy.maskParticles(
      Object.fromEntries(TYPES.map((t) => [t, galaxy[t].sphericalCoordinates.r.lt(radius)])),
    );
  }
}

async function expectSameGalaxy(snapshot: string, halo: Halo, job: object, steps = CHAIN): Promise<void> {
  const theirs = await peer.ask<PeerGalaxy>({ job: "galaxy", snapshot, steps, ...job });
  const galaxy = await openGalaxy(snapshot, halo);
  for (const step of steps) apply(galaxy, step);
  expectClose(galaxy.centre.to("Mpc").values, theirs.centre, TOLERANCE.length);
  expectClose(galaxy.velocityCentre.to("km/s").values, theirs.velocityCentre, TOLERANCE.speed);
  expectClose(galaxy.rotation.asMatrix().flat(), theirs.rotation, 1e-12);
  expect(galaxy.darkMatter.length).toBeGreaterThan(0);
  for (const type of TYPES) {
    const { ids, components } = theirs.types[type];
    expect(idsOf(galaxy[type])).toEqual(ids);
    expect(Object.keys(components)).toHaveLength(ids.length > 0 ? 18 : 0);
    for (const [path, expected] of Object.entries(components)) {
      const [system, name] = path.split(".");
      const array: CosmoArray = Reflect.get(Reflect.get(galaxy[type], system), name);
      if (array.unit.isDimensionless) {
        const turns = array
          .toArray()
          .map((angle, i) => expected[i] + nearest(angle - expected[i], 2 * Math.PI));
        expectClose(turns, expected, TOLERANCE.angle, path);
      } else if (system.endsWith("Velocities")) {
        expectClose(array.to("km/s").values, expected, TOLERANCE.speed, path);
      } else expectClose(array.toComoving().to("Mpc").values, expected, TOLERANCE.length, path);
    }
  }
}

describe("against swiftgalaxy, after a chain of transforms", () => {
  const soap = { format: "soap", catalogue: sampleData.soap };
  const velociraptor = { format: "velociraptor", catalogue: sampleData.velociraptor };

  it.each([1, 17, 47, 61, 76])("SOAP row %i (all but the first cross the box's edge)", async (index) => {
    const halo = (await openSoap(sampleData.soap)).halo(index);
    await expectSameGalaxy(sampleData.soapSnapshot, halo, { ...soap, index });
  });

  it("SOAP with other centres, and an aperture between the transforms", async () => {
    const catalogue = await openSoap(sampleData.soap);
    const index = catalogue.masses.argmax();
    const halo = catalogue.halo(index, {
      centreType: "ExclusiveSphere/50kpc/CentreOfMass",
      velocityCentreType: "exclusiveSphere30kpc.centreOfMassVelocity",
    });
    const options = {
      centre_type: "exclusive_sphere_50kpc.centre_of_mass",
      velocity_centre_type: "exclusive_sphere_30kpc.centre_of_mass_velocity",
    };
    const steps = CHAIN.toSpliced(2, 0, ["aperture", [0.2]]);
    await expectSameGalaxy(sampleData.soapSnapshot, halo, { ...soap, index, options }, steps);
  });

  it("wraps a rotated galaxy along the box's axes", async () => {
    const halo = (await openSoap(sampleData.soap)).halo(17);
    const toTheFace = Array.from(Rotation.fromRotationVector(CHAIN[0][1]).apply([6.25, 0, 6.25]));
    const steps: Step[] = [CHAIN[0], ["recentre", toTheFace]];
    await expectSameGalaxy(sampleData.soapSnapshot, halo, { ...soap, index: 17 }, steps);
  });

  it.each([
    [3, "minpot"],
    [5, "mbp"],
    [6, "_gas"],
    [4, "_star"],
    [99, ""],
  ])("Velociraptor row %i about its %j centre", async (index, centreType) => {
    const halo = (await openVelociraptor(sampleData.velociraptor)).halo(index, { centreType });
    await expectSameGalaxy(sampleData.snapshot, halo, {
      ...velociraptor,
      index,
      options: { centre_type: centreType },
    });
  });

  it("a sphere about a corner of the box, without a catalogue", async () => {
    const [centre, velocity, offsets] = [[0.1, 12.4, 0.2], [10, 20, 30], Array(3).fill([-1.5, 1.5])];
    const halo = standalone({
      centre: mpc(centre),
      velocityCentre: kms(velocity),
      spatialOffsets: mpc(offsets),
    });
    const job = { format: "standalone", scaleFactor: 0.8, centre, velocity, offsets };
    await expectSameGalaxy(sampleData.snapshot, halo, job, [["aperture", [1.1]], ...CHAIN]);
  });
});

// The velociraptor package gives unit vectors a length, and a tensor of squared speeds a speed.
const MISLABELLED: Record<string, string> = { eigenvectors: "Mpc", veldisp: "s/km" };

describe("every property has its own tool's name and value", () => {
  it.each([
    ["soap", sampleData.soap, openSoap, 70],
    ["velociraptor", sampleData.velociraptor, openVelociraptor, 150],
  ])("%s", async (format, catalogue, open, atLeast) => {
    const theirs = await peer.ask<Record<string, number[]>>({
      job: "properties",
      format,
      catalogue,
      index: 2,
    });
    const halo = (await open(catalogue)).halo(2);
    expect(Object.keys(theirs).length).toBeGreaterThan(atLeast);
    for (const [path, expected] of Object.entries(theirs)) {
      const [group, name] = path.split(".");
      const ours = halo.properties[group][name]
        .mul(quantity(1, MISLABELLED[group] ?? ""))
        .toPhysical()
        .toCgs().values;
      expectClose(ours, expected, 2e-5 * Math.max(...expected.map(Math.abs)), path);
    }
  });
});

it("Rotation agrees with SciPy for every Euler sequence, at gimbal locks too", async () => {
  const fixed = ["xyz", "xzy", "yxz", "yzx", "zxy", "zyx", "xyx", "xzx", "yxy", "yzy", "zxz", "zyz"];
  const cases = [...fixed, ...fixed.map((axes) => axes.toUpperCase())].flatMap((axes) =>
    [37, -130, 0, 90, -90, 180].map((middle): [string, number[]] => [axes, [25, middle, -110]]),
  );
  const answers = await peer.ask<Record<string, number[]>[]>({ job: "rotations", cases });
  for (const [i, [axes, angles]] of cases.entries()) {
    const { matrix, quaternion, vector, euler } = answers[i];
    const rotation = Rotation.fromEuler(axes, angles, { degrees: true });
    const others = [
      Rotation.fromMatrix(matrix),
      Rotation.fromQuaternion(quaternion),
      Rotation.fromRotationVector(vector),
    ];
    for (const each of [rotation, ...others]) expectClose(each.asMatrix().flat(), matrix, 1e-14);
    const differences = rotation
      .asEuler(axes, { degrees: true })
      .map((angle, n) => nearest(angle - euler[n], 360));
    expectClose(differences, [0, 0, 0], 1e-9, `${axes} ${angles}`);
  }
});
