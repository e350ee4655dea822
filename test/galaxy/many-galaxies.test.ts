import { beforeAll, expect, it, onTestFinished } from "vitest";
import { type HaloCatalogue, openSoap, openSwiftFof } from "../../src/catalogues/public";
import { type Galaxy, iterateGalaxies, mapGalaxies, openGalaxy } from "../../src/galaxy/public";
import { openSnapshot, type Snapshot, sampleData } from "../../src/snapshot/public";
import { setActivityWatcher } from "../../src/support/activity";
import { idsOf, mpc } from "./helpers";

const ROWS = [61, 3, 99, 17, 3, 0];

let snapshot: Snapshot;
let soap: HaloCatalogue;
beforeAll(async () => {
  [snapshot, soap] = [await openSnapshot(sampleData.snapshot), await openSoap(sampleData.soap)];
});

function summarise(galaxy: Galaxy): unknown[] {
  galaxy.maskParticles({ gas: (gas) => gas.sphericalCoordinates.r.lt(mpc(0.1)) });
  return [galaxy.halo.index, idsOf(galaxy.gas), galaxy.gas.sphericalVelocities.theta.values];
}

it("gives what openGalaxy gives, in the order asked for, with repeats and mixed catalogues", async () => {
  const fof = await openSwiftFof(sampleData.fof);
  const haloes = [...soap.haloes(ROWS), fof.halo(4), soap.halo(17, { extraMask: null })];
  const expected: unknown[] = [];
  for (const halo of haloes) expected.push(summarise(await openGalaxy(snapshot, halo)));
  const visits: number[] = [];
  const mapped = await mapGalaxies(snapshot, haloes, async (galaxy, position) => {
    visits.push(position);
    expect(galaxy.halo).toBe(haloes[position]);
    return summarise(galaxy);
  });
  expect(mapped).toEqual(expected);
  expect(visits).not.toEqual([...haloes.keys()]);
  const iterated: unknown[] = [];
  for await (const galaxy of iterateGalaxies(snapshot, haloes)) iterated.push(summarise(galaxy));
  expect(iterated).toEqual(expected);
});

it("takes no haloes, one, or a whole catalogue", async () => {
  const index = (galaxy: Galaxy): number => galaxy.halo.index;
  expect(await mapGalaxies(snapshot, [], index)).toEqual([]);
  expect(await mapGalaxies(snapshot, [soap.halo(7)], index)).toEqual([7]);
  expect(await mapGalaxies(snapshot, soap, index)).toEqual([...Array(100).keys()]);
});

it("decodes ahead only chunks that are then read, and gives the same numbers", async () => {
  const visit = async (cacheBytes: number): Promise<[number[], number]> => {
    const opened = await openSnapshot(sampleData.snapshot, { cacheBytes });
    const sums = await mapGalaxies(opened, soap, ({ darkMatter }) => darkMatter.velocities.abs().sum().value);
    return [sums, opened.file.cache.decodedBlocks];
  };
  // The smaller cache holds the whole sample, but is too small for decoding ahead.
  expect(await visit(2 ** 28)).toEqual(await visit(2 ** 25));
});

it("decodes each chunk of a field once, even with no cache", async () => {
  const decodedFor = async (read: (uncached: Snapshot) => unknown): Promise<number> => {
    const uncached = await openSnapshot(sampleData.snapshot, { cacheBytes: 0 });
    await mapGalaxies(uncached, soap, () => {});
    const before = uncached.file.cache.decodedBlocks;
    await read(uncached);
    return uncached.file.cache.decodedBlocks - before;
  };
  const once = await decodedFor(({ gas }) => gas.velocities);
  expect(once).toBeGreaterThan(0);
  expect(await decodedFor((each) => mapGalaxies(each, soap, ({ gas }) => gas.velocities))).toBe(once);
  const iterate = async (each: Snapshot): Promise<void> => {
    for await (const { gas } of iterateGalaxies(each, soap.haloes({ step: 2 }).reverse())) gas.velocities;
  };
  expect(await decodedFor(iterate)).toBe(once);
});

it("returns galaxies that can still be read", async () => {
  const [galaxy] = await mapGalaxies(sampleData.snapshot, soap.haloes([1, 2]), (each) => each);
  expect(summarise(galaxy)).toEqual(summarise(await openGalaxy(snapshot, soap.halo(1))));
});

it("reports progress, and stops when cancelled or when the function throws", async () => {
  const fractions: number[] = [];
  await mapGalaxies(snapshot, soap.haloes({ end: 4 }), () => {}, { onProgress: (f) => fractions.push(f) });
  expect(fractions).toEqual([0.25, 0.5, 0.75, 1]);

  const controller = new AbortController();
  let calls = 0;
  const cancel = (): unknown => ++calls === 2 && controller.abort();
  const cancelled = mapGalaxies(snapshot, soap.haloes(ROWS), cancel, { signal: controller.signal });
  await expect(cancelled).rejects.toMatchObject({ name: "AbortError" });
  expect(calls).toBe(2);
  await expect(iterateGalaxies(snapshot, soap, { signal: controller.signal }).next()).rejects.toThrow(
    /abort/,
  );
  await expect(
    mapGalaxies(snapshot, soap.haloes(ROWS), () => Promise.reject(new Error("mine"))),
  ).rejects.toThrow("mine");
});

it("shows an iteration to a front end, and ends it when the loop is left", async () => {
  const events: unknown[] = [];
  const { signal } = new AbortController();
  setActivityWatcher(() => ({ signal, progress: (f) => events.push(f), end: (ok) => events.push(ok) }));
  onTestFinished(() => setActivityWatcher(undefined));
  for await (const galaxy of iterateGalaxies(snapshot, soap.haloes({ end: 4 })))
    if (galaxy.halo.index === 2) break;
  await new Promise(setImmediate);
  expect(events).toEqual([0.25, 0.5, true]);
});

it("refuses bad arguments by name", async () => {
  await expect(mapGalaxies(snapshot, [0] as never, () => {})).rejects.toThrow(/position 0: expected a Halo/);
  await expect(mapGalaxies(snapshot, [], undefined as never)).rejects.toThrow(/a function/);
  await expect(openGalaxy(snapshot, soap as never)).rejects.toThrow(/catalogue.halo\(index\)/);
  await expect(openGalaxy(Promise.resolve(snapshot) as never, soap.halo(0))).rejects.toThrow(/await/);
});
