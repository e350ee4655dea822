// What is measured does not depend on how the snapshot happens to be stored.
import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { writeHdf5 } from "../../src/hdf5";
import {
  type CosmoArray,
  densityProfile,
  findHaloes,
  halfMassRadius,
  maximumCircularVelocity,
  openGalaxy,
  openSnapshot,
  potentialMinimum,
  quantity,
  type Snapshot,
  sampleData,
  smoothingLengths,
  sphericalOverdensity,
  spinParameter,
} from "../../src/index";
import { allRows, SIDE, seeded, shuffle } from "../fixtures/edited-sample";
import { scratchFolder } from "../fixtures/paths";
import { captureWarnings } from "../fixtures/warnings";
import { idsOf, mpc, TYPES } from "../galaxy/helpers";

const NUMBERS = [0, 1, 4, 5];
const FIELDS = ["Coordinates", "Velocities", "Masses", "Potentials", "ParticleIDs"];
const sample = await openSnapshot(sampleData.snapshot);

interface Storage {
  /** The seed of a new order. */
  order: number | undefined;
  /** In Mpc. */
  shift: number[];
  /** What the units of mass, length and time are multiplied by. */
  units: number[];
  pieces: number;
  isSavedAgain: boolean;
}

const storages = fc.record<Storage>({
  order: fc.option(fc.nat(), { nil: undefined }),
  shift: fc.array(
    fc.integer({ min: 0, max: 1249 }).map((x) => x / 100),
    { minLength: 3, maxLength: 3 },
  ),
  units: fc.array(fc.constantFrom(1, 1e-3, 0.37, 250), { minLength: 3, maxLength: 3 }),
  pieces: fc.integer({ min: 1, max: 4 }),
  isSavedAgain: fc.boolean(),
});

/** The sample in another storage. The cell index is left as it was, as another tool would leave it. */
async function stored({ order, shift, units, pieces, isSavedAgain }: Storage): Promise<Snapshot> {
  const folder = scratchFolder();
  const { file } = sample;
  if (!file) throw new Error("The sample has no file.");
  const random = seeded(order ?? 0);
  const orders = TYPES.map((type) => allRows(sample[type].length));
  if (order !== undefined) for (const rows of orders) shuffle(rows, random);
  const pathOf = (piece: number): string => join(folder, pieces > 1 ? `snap.${piece}.hdf5` : "snap.hdf5");
  for (let piece = 0; piece < pieces; piece++) {
    const parts = orders.map((rows) =>
      rows.subarray(...[piece, piece + 1].map((n) => Math.floor((n * rows.length) / pieces))),
    );
    await writeHdf5(pathOf(piece), (out) => {
      for (const group of ["Cosmology", "GravityScheme", "InternalCodeUnits", "PhysicalConstants"])
        out.copy(file, group);
      if (pieces === 1) out.copy(file, "Cells");
      const counts = (lists: Uint32Array[]) =>
        Array.from({ length: 7 }, (_, type) => lists[NUMBERS.indexOf(type)]?.length ?? 0);
      out.group("Header", {
        BoxSize: [1, 1, 1].map(() => SIDE / units[1]),
        "Scale-factor": sample.metadata.scaleFactor,
        NumPart_Total: counts(orders),
        NumPart_ThisFile: counts(parts),
        NumFilesPerSnapshot: pieces,
        ThisFile: piece,
      });
      const names = ["Unit mass in cgs (U_M)", "Unit length in cgs (U_L)", "Unit time in cgs (U_t)"];
      out.group(
        "Units",
        Object.fromEntries(
          names.map((name, i) => [name, (file.attributes("Units").number(name) ?? 1) * units[i]]),
        ),
      );
      for (const [i, type] of TYPES.entries()) {
        for (const standard of FIELDS) {
          const name = sample[type].source.storedName(standard) ?? standard;
          const field = sample[type].field(name).select(parts[i]);
          const powers = field.unit.dimensions;
          const factor = units.reduce((product, unit, axis) => product / unit ** powers[axis], 1);
          const move = (x: number, at: number) =>
            (name === "Coordinates" ? (x + shift[at % 3]) % SIDE : x) * factor;
          const attributes = {
            ...{ "U_M exponent": powers[0], "U_L exponent": powers[1], "U_t exponent": powers[2] },
            "a-scale exponent": field.scaleExponent,
          };
          const values = name === "ParticleIDs" ? field.values : Float64Array.from(field.toArray(), move);
          out.dataset(`PartType${NUMBERS[i]}/${name}`, values, { shape: field.shape, attributes });
        }
      }
    });
  }
  const snapshot = await openSnapshot(pathOf(pieces - 1));
  if (!isSavedAgain) return snapshot;
  await snapshot.save(join(folder, "saved.hdf5"), { compress: false });
  return openSnapshot(join(folder, "saved.hdf5"));
}

/** Haloes, members and measurements, in fixed units. `shift` is added to the one position that is typed. */
async function resultsOf(snapshot: Snapshot, shift: number[]) {
  const numbers: Record<string, number[]> = {};
  const record = (name: string, value: CosmoArray, unit: string): void => {
    numbers[name] = value.toPhysical().to(unit).toArray();
  };
  const haloes = await findHaloes(snapshot);
  record("masses", haloes.masses.select(haloes.masses.argsort()), "Msun");
  const region = snapshot.region({
    centre: mpc([0.3, 11, 6].map((x, axis) => x + shift[axis])),
    radius: mpc(2),
  });
  const ids = [idsOf(region.darkMatter).sort(), idsOf(region.stars).sort()];
  // The second of these crosses the sample's edge.
  for (const row of [1, 4]) {
    const galaxy = await openGalaxy(snapshot, haloes.halo(row));
    galaxy.recentre(potentialMinimum(galaxy.darkMatter));
    ids.push(...TYPES.map((type) => idsOf(galaxy[type]).sort()));
    for (const threshold of ["200c", "200m"] as const)
      record(`${row} ${threshold}`, sphericalOverdensity(galaxy, { threshold }).mass, "Msun");
    record(`${row} size`, halfMassRadius(galaxy.stars), "kpc");
    record(`${row} Vmax`, maximumCircularVelocity(galaxy).velocity, "km/s");
    record(
      `${row} profile`,
      densityProfile(galaxy, { bins: quantity([10, 30, 100], "pkpc") }).values,
      "Msun/kpc**3",
    );
    record(`${row} smoothing`, (await smoothingLengths(galaxy.darkMatter)).mean(), "kpc");
    numbers[`${row} spin`] = [spinParameter(galaxy)];
  }
  return { ids, numbers };
}

it("results survive a shuffle, a shift, other units, pieces, and saving", async () => {
  const warnings = captureWarnings();
  const wanted = await resultsOf(sample, [0, 0, 0]);
  const everything = {
    order: 1,
    shift: [6.25, 0.01, 12],
    units: [1e-3, 250, 0.37],
    pieces: 3,
    isSavedAgain: true,
  };
  await fc.assert(
    fc.asyncProperty(storages, async (storage) => {
      const { ids, numbers } = await resultsOf(await stored(storage), storage.shift);
      expect(ids).toEqual(wanted.ids);
      for (const [name, values] of Object.entries(wanted.numbers)) {
        expect(numbers[name], name).toHaveLength(values.length);
        // The finder sums masses in single precision.
        for (const [i, value] of values.entries())
          expect(Math.abs(numbers[name][i] / value - 1), name).toBeLessThan(1e-6);
      }
    }),
    { seed: 15, numRuns: 6, examples: [[everything]], endOnFailure: true },
  );
  expect(warnings()).toEqual([]);
});
