import { RowRanges } from "../arrays/rows";
import { rowsWithIds } from "../galaxy/row-search";
import { BARYONS, forEachType } from "../snapshot/particle-types";
import { ParticleSet, Snapshot } from "../snapshot/public";
import { expected } from "../support/options";
import { warn } from "../support/warn";

/**
 * The same particles in another snapshot of their run, as a masked snapshot. A star is found among the gas from which
 * it formed, where the code keeps the ID.
 */
export function traceParticles(particles: ParticleSet, snapshot: Snapshot): Snapshot {
  if (!(particles instanceof ParticleSet))
    throw expected("traceParticles", "particles, such as galaxy.stars", particles);
  if (!(snapshot instanceof Snapshot))
    throw expected("traceParticles: snapshot", "a snapshot, from await openSnapshot(path)", snapshot);
  const ids = particles.particleIds.values;
  const family = BARYONS.includes(particles.type) ? BARYONS : [particles.type];
  const positions = forEachType((type) => {
    const set = snapshot[type];
    if (!family.includes(type) || set.length === 0) return [];
    const name = set.source.storedName("ParticleIDs") ?? "ParticleIDs";
    const rows = rowsWithIds(set.source, RowRanges.all(set.source.length), { ids }, name);
    if (!set.rows) return rows;
    const wanted = new Set(rows);
    return Array.from(set.rowNumbers).flatMap((row, position) => (wanted.has(row) ? position : []));
  });
  const traced = snapshot.masked(positions);
  const found = family.reduce((sum, type) => sum + traced[type].length, 0);
  if (found !== particles.length) {
    const cause =
      found > particles.length
        ? "IDs repeat there."
        : "The others are outside it, or were made, split or swallowed in between.";
    warn(
      "HALOTREE_NOT_ALL_TRACED",
      `traceParticles: ${snapshot.path} has ${found} particles with the IDs of these ${particles.length}. ${cause}`,
    );
  }
  return traced;
}
