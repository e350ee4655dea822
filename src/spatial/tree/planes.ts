// Gives each node its counts, boxes and centre. Each plane is summed from the one below.
import type { ActivityControls } from "../../support/activity";
import { inSlices } from "../../support/progress";
import type { Points } from "../types";
import { cellSide, isUnbounded } from "./morton";
import { type Cut, rankOf, type SortedPoints } from "./splits";
import type { TreePlane } from "./tree";

/** What a plane is summed from: the plane below, or the points. */
interface Children {
  low: Points;
  high: Points;
  centres: Points;
  masses?: Points;
}

async function ranksIn(
  rows: Uint32Array,
  splits: Uint32Array,
  controls: ActivityControls,
): Promise<Uint32Array> {
  const ranks = new Uint32Array(splits.length);
  await inSlices(splits.length, 20, controls, (begin, end) => {
    for (let i = begin; i < end; i++) ranks[i] = rankOf(rows, splits[i]);
  });
  return ranks;
}

const differences = (splits: Uint32Array): Uint32Array => splits.subarray(1).map((end, i) => end - splits[i]);

function fillBox({ childSplits, low, high }: TreePlane, node: number, children: Children, dim: number): void {
  for (let axis = 0; axis < dim; axis++) {
    let [least, most] = [Infinity, -Infinity];
    for (let child = childSplits[node]; child < childSplits[node + 1]; child++) {
      least = Math.min(least, children.low[child * dim + axis]);
      most = Math.max(most, children.high[child * dim + axis]);
    }
    low[node * dim + axis] = least;
    high[node * dim + axis] = most;
  }
}

function fillCell({ levels, low, high, extents, cellCentres }: TreePlane, node: number, dim: number): void {
  if (isUnbounded(levels[node], dim)) levels[node] = Infinity;
  for (let axis = 0, at = node * dim; axis < dim; axis++, at++) {
    const [x, side] = [low[at], cellSide(levels[node], axis, dim)];
    extents[at] = side;
    const isBounded = side > 0 && side < Infinity;
    cellCentres[at] = isBounded ? x - (x % side) + (x < 0 ? -side : side) / 2 : (x + high[at]) / 2;
  }
}

function fillMass(plane: TreePlane, node: number, children: Children, dim: number): void {
  const { childSplits, centres, masses } = plane;
  if (!masses || !children.masses) return;
  for (let child = childSplits[node]; child < childSplits[node + 1]; child++) {
    const mass = children.masses[child];
    masses[node] += mass;
    for (let axis = 0; axis < dim; axis++)
      centres[node * dim + axis] += mass * children.centres[child * dim + axis];
  }
  for (let at = node * dim; at < (node + 1) * dim; at++) {
    centres[at] = masses[node] > 0 ? centres[at] / masses[node] : plane.cellCentres[at];
  }
}

/** `masses` are in z-order. */
export async function describePlanes(
  { pos, dim, rowsByType }: SortedPoints,
  cuts: readonly Cut[],
  masses: Points | undefined,
  controls: ActivityControls,
): Promise<TreePlane[]> {
  const planes: TreePlane[] = [];
  for (const { pointSplits, levels } of cuts) {
    const below = planes.at(-1);
    const { length } = levels;
    const splitsByType = rowsByType.length === 1 ? [pointSplits] : [];
    for (const rows of rowsByType.slice(splitsByType.length))
      splitsByType.push(await ranksIn(rows, pointSplits, controls));
    const vectors = (): Float64Array => new Float64Array(length * dim);
    const cellCentres = vectors();
    const plane: TreePlane = {
      length,
      childSplits: below ? await ranksIn(below.pointSplits, pointSplits, controls) : pointSplits,
      leafSplits: await ranksIn(cuts[0].pointSplits, pointSplits, controls),
      pointSplits,
      splitsByType,
      counts: differences(pointSplits),
      countsByType: splitsByType.map(differences),
      levels,
      cellCentres,
      extents: vectors(),
      low: vectors(),
      high: vectors(),
      centres: masses ? vectors() : cellCentres,
      ...(masses && { masses: new Float64Array(length) }),
    };
    const children: Children = below ?? { low: pos, high: pos, centres: pos, masses };
    await inSlices(length, dim * (10 + children.low.length / dim / length), controls, (begin, end) => {
      for (let node = begin; node < end; node++) {
        fillBox(plane, node, children, dim);
        fillCell(plane, node, dim);
        fillMass(plane, node, children, dim);
      }
    });
    planes.push(plane);
  }
  return planes;
}
