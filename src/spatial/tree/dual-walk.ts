// The walk follows each receiving node down the planes with the sources that are still open to it. That is
// the plane-by-plane refinement of an interaction list, without ever holding a whole list.

import { GrowingList } from "../../arrays/growing-list";
import { type ActivityControls, trackActivity } from "../../support/activity";
import { checkCallback, checkInteger, checkOptions, expected } from "../../support/options";
import { Progress, rising } from "../../support/progress";
import type { RunOptions } from "../types";
import { checkList, type InteractionList, MAX_INTERACTIONS, tooManyInteractions } from "./interaction-list";
import { Tree } from "./tree";

/** Where a walk starts, and which pairs of nodes it opens. Its callbacks run on the calling thread. */
export interface WalkOptions extends Pick<RunOptions, "signal" | "onProgress"> {
  /**
   * The node-node kernel, for two nodes of one plane. True: look closer, at their children or points. False: the
   * pair does not matter, or has been dealt with here. By default every pair is opened.
   */
  open?: (plane: number, receiver: number, source: number) => boolean;
  /** By default, all pairs of the top plane. */
  start?: { plane: number; list: InteractionList };
}

/** The options of {@link dualTreeWalk}. */
export interface DualWalkOptions extends WalkOptions {
  /** The leaf-leaf kernel, for each pair of leaves that was opened. Receivers come in ascending order. */
  leaves: (receiver: number, source: number) => void;
  /** Passes results down to a node, after all its parent's pairs and before any of its own. */
  inherit?: (plane: number, node: number, parent: number) => void;
}

const WALK_OPTIONS = ["open", "start", "signal", "onProgress"];

/** Returns the plane that the walk starts on. */
function checkWalk(caller: string, tree: Tree, options: WalkOptions | undefined, own: string[]): number {
  if (!(tree instanceof Tree)) throw expected(caller, "a Tree from buildTree", tree);
  checkOptions(caller, options, [...own, ...WALK_OPTIONS]);
  checkCallback(`${caller}: open`, options?.open);
  const start = options?.start;
  if (start === undefined) return tree.planes.length - 1;
  const { length } =
    tree.planes[checkInteger(`${caller}: start.plane`, start?.plane, 0, tree.planes.length - 1)];
  const nodeCount = checkList(`${caller}: start.list`, start.list);
  if (nodeCount !== length) throw expected(`${caller}: start.list`, `the plane's ${length} nodes`, nodeCount);
  return start.plane;
}

/** Calls `leaves` with the opened pairs of the `bottom` plane. */
async function walk(
  tree: Tree,
  options: DualWalkOptions,
  top: number,
  bottom: number,
  controls: ActivityControls,
): Promise<void> {
  const { open, leaves, inherit, start } = options;
  const progress = new Progress(controls);
  // One node of each plane is being visited at a time, so each plane needs one list.
  const candidatesOn = tree.planes.map(({ length }) => new Uint32Array(length));

  const visit = async (plane: number, receiver: number, sources: Uint32Array): Promise<void> => {
    const { childSplits, pointSplits } = tree.planes[plane];
    let count = 0;
    for (let i = 0, calledKernel = true; i < sources.length; i++) {
      if ((calledKernel || i % 64 === 0) && progress.shouldYield())
        await progress.yieldNow(pointSplits[receiver] / tree.length);
      const source = sources[i];
      const isOpen = open ? open(plane, receiver, source) : true;
      if (typeof isOpen !== "boolean") throw expected("The result of open", "true or false", isOpen);
      calledKernel = isOpen && plane === bottom;
      if (calledKernel) leaves(receiver, source);
      else if (isOpen) {
        for (let child = childSplits[source]; child < childSplits[source + 1]; child++)
          candidatesOn[plane - 1][count++] = child;
      }
    }
    if (plane === bottom || (count === 0 && !inherit)) return;
    if (count > candidatesOn[plane - 1].length)
      throw new RangeError("start.list gives a node the same source twice.");
    const candidates = candidatesOn[plane - 1].subarray(0, count);
    for (let child = childSplits[receiver]; child < childSplits[receiver + 1]; child++) {
      if (count === 0 && progress.shouldYield()) await progress.yieldNow(pointSplits[receiver] / tree.length);
      inherit?.(plane - 1, child, receiver);
      await visit(plane - 1, child, candidates);
    }
  };

  const everyNode = candidatesOn[top].map((_, node) => node);
  for (const node of everyNode) {
    await visit(
      top,
      node,
      start?.list.sources.subarray(start.list.splits[node], start.list.splits[node + 1]) ?? everyNode,
    );
  }
  controls.onProgress?.(1);
}

/** Walks a tree against itself: `open` prunes pairs of nodes, and `leaves` works on the pairs that are left. */
export async function dualTreeWalk(tree: Tree, options: DualWalkOptions): Promise<void> {
  const top = checkWalk("dualTreeWalk", tree, options, ["leaves", "inherit"]);
  if (typeof options?.leaves !== "function")
    throw expected("dualTreeWalk: leaves", "a function", options?.leaves);
  checkCallback("dualTreeWalk: inherit", options.inherit);
  return trackActivity("Walking the tree", options, (controls) =>
    walk(tree, options, top, 0, rising(controls)),
  );
}

/** The pairs of nodes that a walk opens on one plane: by default plane 0, the leaves. */
export async function findInteractions(
  tree: Tree,
  options: WalkOptions & { plane?: number } = {},
): Promise<InteractionList> {
  const top = checkWalk("findInteractions", tree, options, ["plane"]);
  const bottom = checkInteger("findInteractions: plane", options.plane ?? 0, 0, top);
  const splits = new Uint32Array(tree.planes[bottom].length + 1);
  const sources = new GrowingList();
  const leaves = (receiver: number, source: number): void => {
    if (sources.length === MAX_INTERACTIONS) throw tooManyInteractions("findInteractions");
    sources.push(source);
    splits[receiver + 1]++;
  };
  await trackActivity("Walking the tree", options, (controls) =>
    walk(tree, { ...options, leaves }, top, bottom, rising(controls)),
  );
  for (let node = 1; node < splits.length; node++) splits[node] += splits[node - 1];
  return { splits, sources: new Uint32Array(sources.values()) };
}
