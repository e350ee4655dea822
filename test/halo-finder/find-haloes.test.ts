import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openGalaxy } from "../../src/galaxy/public";
import { ExactSums } from "../../src/halo-finder/exact-sums";
import { type FindHaloesOptions, findHaloes } from "../../src/halo-finder/public";
import type { ParticleState } from "../../src/snapshot/memory/reader";
import { sampleData } from "../../src/snapshot/public";
import { cpuAddon } from "../../src/support/addon/load";
import { CosmoArray, quantity } from "../../src/units/public";
import { fixture } from "../fixtures/paths";
import { matchPartitions, numbers, opened } from "./support";

const BOX = 8;
const NONE = 2147483647;
const boxSize = quantity(BOX, "Mpc");

function particles(points: number[][], masses = points.map(() => 1)): ParticleState {
  const coordinates = new CosmoArray(Float64Array.from(points.flat()), {
    unit: "Mpc",
    shape: [points.length, 3],
  });
  return { coordinates, masses: quantity(masses, "1e10*Msun") };
}

function bruteForce(
  linking: number[][],
  attaching: number[][],
  length: number,
  periodic: boolean,
  least: number,
  countAttached: boolean,
): number[] {
  const gap = (a: number, b: number): number => (periodic ? a - b - BOX * Math.round((a - b) / BOX) : a - b);
  const squared = (p: number[], q: number[]): number =>
    p.reduce((sum, x, axis) => sum + gap(x, q[axis]) ** 2, 0);
  let labels = [...linking.keys()];
  for (const [i, p] of linking.entries()) {
    for (const [j, q] of linking.entries()) {
      const [kept, lost] = [labels[i], labels[j]];
      if (squared(p, q) < length ** 2) labels = labels.map((label) => (label === lost ? kept : label));
    }
  }
  const attached = attaching.map((p) => {
    const distances = linking.map((q) => squared(p, q));
    const nearest = Math.min(...distances);
    return nearest < length ** 2 ? labels[distances.indexOf(nearest)] : NONE;
  });
  const counted = countAttached ? [...labels, ...attached] : labels;
  return [...labels, ...attached].map((label) =>
    counted.filter((other) => other === label).length >= least ? label : NONE,
  );
}

describe("findHaloes", () => {
  it("equals brute force, on a lattice where distances tie with each other and with the length", async () => {
    const points = fc.array(
      fc.array(
        fc.integer({ min: -4, max: 18 }).map((i) => i / 2),
        { minLength: 3, maxLength: 3 },
      ),
      { maxLength: 60, size: "max" },
    );
    const property = fc.asyncProperty(
      points,
      points,
      fc.constantFrom(0.5, 1, 1.5, 1.7, 2.5, 5),
      fc.boolean(),
      fc.integer({ min: 1, max: 4 }),
      fc.boolean(),
      async (dark, gas, linkingLength, periodic, minGroupSize, countAttached) => {
        const state = { boxSize, periodic, darkMatter: particles(dark), gas: particles(gas) };
        const haloes = await findHaloes(state, { linkingLength, minGroupSize, countAttached });
        const [linked, attached] = [
          numbers(haloes.groupIdsOf("darkMatter")),
          numbers(haloes.groupIdsOf("gas")),
        ];
        const all = [...linked, ...attached];
        const match = matchPartitions(
          all,
          bruteForce(dark, gas, linkingLength, periodic, minGroupSize, countAttached),
        );
        expect(match.get(NONE) ?? NONE).toBe(NONE);
        const sizesIn = (ids: number[]): number[] =>
          numbers(haloes.column("GroupIDs")).map((id) => ids.filter((other) => other === id).length);
        expect(numbers(haloes.column("Sizes"))).toEqual(sizesIn(all));
        const counted = sizesIn(countAttached ? all : linked);
        expect(counted).toEqual(counted.toSorted((a, b) => b - a));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 150 });
  });

  it("attaches as brute force does where the box is far wider than the length, and across its faces", async () => {
    const offsets = fc.array(
      fc.array(fc.double({ min: -2.5, max: 2.5, noNaN: true }), { minLength: 3, maxLength: 3 }),
      {
        maxLength: 40,
        size: "max",
      },
    );
    const lengths = fc.constantFrom(1e-9, 1e-4, 0.013, 0.4);
    const property = fc.asyncProperty(
      offsets,
      offsets,
      lengths,
      fc.constantFrom(0, 3.3),
      fc.boolean(),
      async (a, b, linkingLength, centre, periodic) => {
        // On a binary grid, so that wrapping does not round.
        const snap = (x) => Math.round((centre + x * linkingLength) * 2 ** 44) / 2 ** 44;
        const [dark, gas] = [a, b].map((points) => points.map((point) => point.map(snap)));
        const state = { boxSize, periodic, darkMatter: particles(dark), gas: particles(gas) };
        const haloes = await findHaloes(state, { linkingLength, minGroupSize: 2 });
        const ours = [...numbers(haloes.groupIdsOf("darkMatter")), ...numbers(haloes.groupIdsOf("gas"))];
        const match = matchPartitions(ours, bruteForce(dark, gas, linkingLength, periodic, 2, false));
        expect(match.get(NONE) ?? NONE).toBe(NONE);
      },
    );
    await fc.assert(property, { seed: 11, numRuns: 150 });
  });

  it("gives the same bits on any number of threads", async () => {
    const snapshot = await opened(sampleData.snapshot);
    const found = [];
    for (const threads of [1, 2, 7]) {
      const haloes = await findHaloes(snapshot, { threads });
      found.push(
        [...["Masses", "Centres", "Radii"].map((name) => haloes.column(name)), haloes.groupIdsOf("gas")].map(
          numbers,
        ),
      );
    }
    expect(found.slice(1)).toEqual([found[0], found[0]]);
  });

  it.each([0, 1, 3.1, 5, 7.5])(
    "centres a filament longer than half the box that starts at x = %d",
    async (start) => {
      const points = Array.from({ length: 13 }, (_, i) => [start + i / 2, 7.9, 0]);
      const masses = points.map((_, i) => (i === 0 ? 12 : 1));
      const haloes = await findHaloes(
        { boxSize, darkMatter: particles(points, masses) },
        { linkingLength: 0.6, minGroupSize: 2 },
      );
      const centre = numbers(haloes.column("Centres"));
      for (const [axis, wanted] of [(start + 39 / 24) % BOX, 7.9, 0].entries())
        expect(centre[axis]).toBeCloseTo(wanted, 12);
      expect(haloes.halo(0).get("Masses").to("Msun").value).toBeCloseTo(24e10, 2);
    },
  );

  it("takes the mean separation from the particle mass, so that a zoom's empty box does not matter", async () => {
    const cosmology = { h: 0.7, omegaCdm: 0.25, omegaBaryon: 0.05 };
    const zoom = {
      boxSize,
      scaleFactor: 0.5,
      cosmology,
      darkMatter: particles(
        [
          [1, 1, 1],
          [2, 1, 1],
        ],
        [1, 3],
      ),
      boundary: particles([[1, 1, 1]], [999]),
    };
    const critical = 27.7536627 * 0.7 ** 2;
    const alone = await findHaloes(zoom, { minGroupSize: 1, groupIdDefault: -1 });
    expect(alone.linkingLength.value / (0.2 * Math.cbrt(2 / (0.3 * critical)))).toBeCloseTo(1, 5);
    expect(numbers(alone.groupIdsOf("boundary"))).toEqual([-1]);
    const withGas = await findHaloes({ ...zoom, gas: particles([[5, 5, 5]]) }, { linkingTypes: ["gas"] });
    expect(withGas.linkingLength.value / (0.2 * Math.cbrt(2 / (0.25 * critical)))).toBeCloseTo(1, 5);
  });

  it("converts a physical length, and numbers groups from the offset, past 32 bits too", async () => {
    const snapshot = await opened(sampleData.snapshot);
    const linkingLength = quantity(24, "kpc", { comoving: false });
    const haloes = await findHaloes(snapshot, {
      linkingLength,
      linkingTypes: ["stars"],
      attachingTypes: [],
      groupIdOffset: 2 ** 40,
      groupIdDefault: -7n,
    });
    expect(haloes.linkingLength.to("Mpc").value).toBeCloseTo(0.03, 12);
    expect(haloes.column("GroupIDs").values[1]).toBe(2n ** 40n + 1n);
    expect(new Set(haloes.groupIdsOf("gas").values)).toEqual(new Set([-7n]));
  });

  it("gives galaxies their members, from a whole snapshot or a region of it", async () => {
    const snapshot = await opened(sampleData.snapshot);
    const halo = (await findHaloes(snapshot, { threads: 1 })).halo(0);
    const galaxy = await openGalaxy(snapshot, halo);
    expect(snapshot.types.reduce((sum, type) => sum + galaxy[type].length, 0)).toBe(halo.get("Sizes").value);
    const region = snapshot.region({ centre: halo.centre, radius: quantity(2, "Mpc") });
    const again = await openGalaxy(snapshot, (await findHaloes(region)).halo(0));
    expect(again.stars.particleIds.values).toEqual(galaxy.stars.particleIds.values);
  });

  it("reports rising progress, and can be cancelled", async () => {
    const snapshot = await opened(sampleData.snapshot);
    const seen: number[] = [];
    await findHaloes(snapshot, { onProgress: (fraction) => seen.push(fraction) });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(1);
    const controller = new AbortController();
    const stopped = findHaloes(snapshot, {
      signal: controller.signal,
      onProgress: () => controller.abort(new Error("enough")),
    });
    await expect(stopped).rejects.toThrow("enough");
  });

  it.each<[unknown, RegExp]>([
    [{ minGroupsize: 3 }, /Did you mean "minGroupSize"/],
    [{ minGroupSize: 0 }, /minGroupSize: expected a whole number of at least 1/],
    [{ linkingLength: 0.1, linkingLengthRatio: 0.2 }, /not both/],
    [{ linkingLength: quantity(1, "km/s") }, /linkingLength: expected a quantity that converts to Mpc/],
    [{ linkingLengthRatio: -1 }, /above 0/],
    [{ linkingTypes: ["dark_matter"] }, /Did you mean "darkMatter"/],
    [{ linkingTypes: [] }, /nothing would link/],
    [{ attachingTypes: ["darkMatter"] }, /in both/],
    [{ groupIdDefault: 5 }, /a group would get 5/],
  ])("refuses %o", async (options, message) => {
    await expect(findHaloes(await opened(sampleData.snapshot), options as FindHaloesOptions)).rejects.toThrow(
      message,
    );
  });

  it("converts masses that are 64-bit integers, and refuses coordinates given axis by axis", async () => {
    const find = (darkMatter: ParticleState) =>
      findHaloes({ boxSize, darkMatter }, { linkingLength: 1, minGroupSize: 2 });
    const coordinates = quantity([1, 1, 1, 1, 1, 1.5], "Mpc");
    const masses = new CosmoArray(BigInt64Array.of(3n, 4n), { unit: "Msun" });
    expect((await find({ coordinates, masses })).masses.to("Msun").values[0]).toBeCloseTo(7, 10);
    await expect(find({ coordinates: coordinates.reshape([3, 2]), masses })).rejects.toThrow(
      "expected a row for each of 2 particles, received the shape [3,2]",
    );
  });

  it("says what is wrong with the particles", async () => {
    const find = (darkMatter: ParticleState) => findHaloes({ boxSize, darkMatter }, { linkingLength: 1 });
    await expect(
      find(
        particles([
          [1, 1, 1],
          [1, Number.NaN, 1],
        ]),
      ),
    ).rejects.toThrow("row 1 of darkMatter has the coordinate NaN");
    await expect(find(particles([[1, 1, 1]], [-2]))).rejects.toThrow("row 0 of darkMatter has the mass -2");
    await expect(find(particles([[1, 1, 1]], [1, 1]))).rejects.toThrow("expected 6 values, for 2 masses");
    await expect(findHaloes(await opened(fixture("planet.hdf5")))).rejects.toThrow(
      /no cosmology.*absolute linking length/,
    );
    await expect(findHaloes(await opened(fixture("initial-conditions.hdf5")))).rejects.toThrow(
      "does not state its units",
    );
    await expect(findHaloes(Promise.resolve() as never)).rejects.toThrow("is an await missing?");
  });
});

describe("ExactSums", () => {
  it("gives the same bits in any order and any split, close to the true sum", async () => {
    const addon = await cpuAddon();
    const terms = fc.array(fc.double({ min: -1e6, max: 1e6, noNaN: true }), {
      minLength: 1,
      maxLength: 200,
      size: "max",
    });
    const property = fc.property(terms, fc.nat(200), (values, split) => {
      const sumOf = (part: number[]): ExactSums => {
        const sums = new ExactSums(
          1,
          () => values.length,
          () => 1e6,
        );
        sums.add(Float64Array.from(part), addon, 2);
        return sums;
      };
      const [joined, other] = [sumOf(values.slice(split).reverse()), sumOf(values.slice(0, split))];
      joined.parts = joined.parts.map((part, i) => part + other.parts[i]);
      expect(joined.total(0)).toBe(sumOf(values).total(0));
      const exact = Number(values.reduce((sum, x) => sum + BigInt(Math.round(x * 2 ** 80)), 0n)) / 2 ** 80;
      expect(Math.abs(joined.total(0) - exact)).toBeLessThanOrEqual(1e-16 + Math.abs(exact) * Number.EPSILON);
    });
    fc.assert(property, { seed: 3 });
  });
});
