// Ranks that were given different snapshots would each read a share of their own, and merge them.
import { createHash } from "node:crypto";
import { RowRanges } from "../arrays/rows";
import type { Peers } from "../ranks/peers";
import { PARTICLE_TYPES, type ParticleType } from "./particle-types";
import { findField, type SnapshotReader } from "./reader";

const SAMPLED_ROWS = 1024;
const SAMPLED_FIELDS = ["Coordinates", "Masses"];

/** A hash of the first, middle and last rows. */
function sampleOf(input: SnapshotReader, type: ParticleType): string {
  const count = input.count(type);
  const length = Math.min(count, SAMPLED_ROWS);
  const starts = [0, Math.floor((count - length) / 2), count - length];
  const rows = RowRanges.from(starts.map((start) => [start, start + length]));
  const hash = createHash("sha256");
  for (const name of SAMPLED_FIELDS) {
    const field = findField(input, type, name);
    if (field) hash.update(field.read(rows, { cache: false }));
  }
  return hash.digest("hex").slice(0, 12);
}

function factsOf(input: SnapshotReader): Record<string, unknown> {
  const { boxSize, periodic, scaleFactor, time, units, cosmology, runName } = input;
  const types = PARTICLE_TYPES.filter((type) => input.count(type) > 0);
  const byType = (fact: (type: ParticleType) => unknown): object =>
    Object.fromEntries(types.map((type) => [type, fact(type)]));
  return {
    "particle counts": byType(input.count),
    box: { boxSize, periodic },
    epoch: { scaleFactor, time },
    units: units.sizes,
    cosmology: cosmology && [cosmology.h, cosmology.omegaCdm, cosmology.omegaBaryon, cosmology.omegaLambda],
    "run name": runName,
    fields: byType((type) => [...input.fields(type).keys()]),
    "positions and masses, by a hash of some rows": byType((type) => sampleOf(input, type)),
  };
}

/** Refuses to go on unless all ranks have the same snapshot, under any path, and the same `settings`. */
export async function checkSameInput(peers: Peers, input: SnapshotReader, settings: object): Promise<void> {
  const facts = Object.entries({ ...factsOf(input), ...settings });
  const own = { name: input.name, texts: facts.map(([, value]) => JSON.stringify(value) ?? "none") };
  const { connection } = peers;
  await connection.collective("checkSameInput", async () => {
    const all = await connection.agreeAndGather({}, own);
    for (const [i, [what]] of facts.entries()) {
      const odd = all.findIndex(({ texts }) => texts[i] !== all[0].texts[i]);
      if (odd < 0) continue;
      const has = (rank: number): string => `rank ${rank} has ${all[rank].texts[i]}, with ${all[rank].name}`;
      const message =
        `The ranks disagree on the ${what}: ${has(0)}, and ${has(odd)}. ` +
        "Give every rank the same snapshot, parameters and flags.";
      throw Object.assign(new Error(message), { code: "HALOTREE_RANKS_DISAGREE" });
    }
  });
}
