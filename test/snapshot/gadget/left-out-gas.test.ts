// A file that keeps only the dark matter of a run with gas looks, by its header, like a run without gas.
import { expect, it } from "vitest";
import { findHaloes } from "../../../src/halo-finder/public";
import { sampleData } from "../../../src/snapshot/public";
import { findSubhaloes } from "../../../src/subhaloes/public";
import { captureWarnings } from "../../fixtures/warnings";
import { opened } from "../../halo-finder/support";
import { BOX, H, OMEGA, toyFile, truth, UNITS, withHeader, writeToyHdf5 } from "./toy-run";

/** The toy run's dark matter, which is 0.84 of its matter. */
const CDM_SHARE = 0.84;

it.each([
  { share: CDM_SHARE, hadGas: true },
  { share: 1, hadGas: false },
])("knows from dark matter with $share of the mass whether gas was left out", async ({ share, hadGas }) => {
  const warnings = captureWarnings();
  const file = withHeader(toyFile({ counts: [0, 64, 0, 0, 0, 0] }), {
    ...UNITS,
    OmegaBaryon: OMEGA * (1 - CDM_SHARE),
    MassTable: [0, (H * truth(1).masses[0] * share) / CDM_SHARE, 0, 0, 0, 0],
  });
  const snapshot = await opened(await writeToyHdf5(file));
  const { linkingLength } = await findHaloes(snapshot);
  expect(linkingLength.to("kpc").value / ((0.2 * BOX) / 4)).toBeCloseTo(1, 3);
  await findSubhaloes(snapshot);
  expect(warnings().some((message) => message.includes("gas were left out"))).toBe(hadGas);
});

it("warns that subhaloes are too light when a type that only attaches is masked", async () => {
  const warnings = captureWarnings();
  const snapshot = await opened(sampleData.snapshot);
  await findSubhaloes(snapshot.masked({ gas: snapshot.gas.masses.gt(snapshot.gas.masses.max()) }));
  expect(warnings()).toEqual([expect.stringMatching(/gas were left out.*too low/)]);
});
