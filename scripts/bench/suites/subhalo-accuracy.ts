// Not a timing: how well findSubhaloes agrees with SUBFIND on the reference data, and with Velociraptor on the sample.
import { join } from "node:path";
import { openSoap } from "../../../src/catalogues/public";
import { openSnapshot, sampleData } from "../../../src/snapshot/public";
import { table } from "../format";
import {
  agreement,
  type Compared,
  compareFinders,
  compareWithSubfind,
  SUBFIND_RUNS,
  satellitesOf,
} from "../subhaloes/agreement";
import type { Section, Suite } from "../suite";

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function rowsOf(name: string, { ours, theirs }: { ours: Compared[]; theirs: Compared[] }): string[][] {
  return Object.entries({ all: (all: Compared[]) => all, satellites: satellitesOf }).map(
    ([which, choose]) => {
      const [found, confirmed] = [agreement(choose(theirs)), agreement(choose(ours))];
      return [
        `${name}, ${which}`,
        `${percent(found.matched)} of ${found.count}`,
        percent(found.massDifference),
        `${percent(confirmed.matched)} of ${confirmed.count}`,
      ];
    },
  );
}

async function run(): Promise<Section[]> {
  const rows: string[][] = [];
  const root = process.env.HALOTREE_REFERENCE_DATA;
  if (!root) console.error("HALOTREE_REFERENCE_DATA is unset, so SUBFIND is left out.");
  for (const [name, outputs] of root ? Object.entries(SUBFIND_RUNS) : [])
    rows.push(...rowsOf(name, await compareWithSubfind(join(root ?? "", name), outputs)));
  const [snapshot, catalogue] = [
    await openSnapshot(sampleData.soapSnapshot),
    await openSoap(sampleData.soap),
  ];
  const isSatellite = catalogue
    .column("InputHalos/IsCentral")
    .toArray()
    .map((flag) => flag === 0);
  rows.push(...rowsOf("Velociraptor", await compareFinders(snapshot, { catalogue, isSatellite })));
  const markdown = table(
    ["Against", "Theirs that we find", "Median difference in mass", "Ours that are theirs"],
    rows,
  );
  return [{ id: "subhalo-accuracy", title: "Agreement of `findSubhaloes`", markdown, printOnly: true }];
}

export const suite: Suite = {
  summary: "findSubhaloes against SUBFIND and Velociraptor: the table in docs/subhaloes.md",
  run,
};
