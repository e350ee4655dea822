import type { Halo, HaloCatalogue, HaloExtent } from "../catalogues/public";
import { PARTICLE_TYPES, type Snapshot } from "../snapshot/public";
import type { CosmoArray } from "../units/public";

/** Catalogues and snapshots round the scale factor differently. */
const SAME_EPOCH = 1e-6;
/** Some catalogues give the box to six figures, or through a Hubble parameter of six. */
const SAME_BOX = 1e-4;

/** The error for a catalogue that does not describe this snapshot. */
export function mismatch(snapshot: Snapshot, catalogue: HaloCatalogue, problem: string): Error {
  const name = `The ${catalogue.format} catalogue${catalogue.path ? ` ${catalogue.path}` : ""}`;
  if (snapshot.types.some((type) => !snapshot[type].source.coverage.isWhole)) {
    return new RangeError(
      `${name} does not fit ${snapshot.path}, which holds only some of its run's particles: ${problem}. ` +
        "Open the snapshot that the catalogue was made from.",
    );
  }
  return new RangeError(
    `${name} belongs to another snapshot than ${snapshot.path}: ${problem}. ` +
      "Open the snapshot that the catalogue was made from.",
  );
}

/** A halo's centre. Its catalogue has passed `checkOrigin`, so it takes the snapshot's scale factor. */
export function centreOf(halo: Halo): CosmoArray {
  return atSnapshotEpoch(halo, halo.centre);
}

/** A halo's extent, likewise. */
export function extentOf(halo: Halo): HaloExtent | undefined {
  const extent = halo.catalogue.reader.extent?.(halo.index);
  if (!extent) return undefined;
  return {
    ...extent,
    centre: atSnapshotEpoch(halo, extent.centre),
    radius: atSnapshotEpoch(halo, extent.radius),
  };
}

/** Any other value of its catalogue, likewise. */
export function atSnapshotEpoch({ catalogue }: Halo, length: CosmoArray): CosmoArray {
  return catalogue.scaleFactor === undefined ? length : length.withoutScaleFactor();
}

/** A radius widened for the rounding of lossy files, in the unit of the box. */
export function padded(radius: CosmoArray, { metadata: { boxSize } }: Snapshot): CosmoArray {
  return radius.like(boxSize).reshape([]).mul(1.01).add(boxSize.max().mul(1e-6));
}

/** Refuses a catalogue whose epoch, box or particle counts are not the snapshot's. */
export function checkOrigin(snapshot: Snapshot, catalogue: HaloCatalogue): void {
  const { scaleFactor, boxSize, particleCounts = {} } = catalogue.reader.origin ?? {};
  const { metadata } = snapshot;
  const refuse = (what: string, theirs: unknown, ours: unknown): never => {
    throw mismatch(snapshot, catalogue, `its ${what} is ${theirs}, and the snapshot's is ${ours}`);
  };
  if (scaleFactor !== undefined && !(Math.abs(scaleFactor - metadata.scaleFactor) <= SAME_EPOCH)) {
    refuse("scale factor", scaleFactor, metadata.scaleFactor);
  }
  if (boxSize && metadata.periodic) {
    const theirs = boxSize.withoutScaleFactor().like(metadata.boxSize);
    const differs = theirs.values.some(
      (side, axis) => Math.abs(side - metadata.boxSize.values[axis]) > SAME_BOX * side,
    );
    if (differs) refuse("box size", theirs, metadata.boxSize);
  }
  const { madeFrom } = catalogue.reader;
  if (madeFrom?.isOriginal(snapshot) || madeFrom?.sharesIds(snapshot)) return;
  for (const type of PARTICLE_TYPES) {
    const [theirs, ours] = [particleCounts[type], snapshot[type].source.length];
    if (theirs !== undefined && theirs !== ours) refuse(`number of ${type} particles`, theirs, ours);
  }
}
