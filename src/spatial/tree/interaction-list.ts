import { types } from "node:util";
import { checkInteger, checkOptions, expected } from "../../support/options";
import { MAX_POINTS } from "../checks";

/** Receiving node i interacts with the nodes `sources.subarray(splits[i], splits[i + 1])`. */
export interface InteractionList {
  splits: Uint32Array;
  sources: Uint32Array;
}

/** Limits a list to the receiving nodes from the first number up to the second. Sources are not limited. */
export interface ReceiverRange {
  receivers?: readonly [number, number];
}

export const MAX_INTERACTIONS: number = 2 ** 31;

export function tooManyInteractions(caller: string): RangeError {
  return new RangeError(
    `${caller}: a list holds at most ${MAX_INTERACTIONS} interactions. Use a coarser plane, or dualTreeWalk.`,
  );
}

/** Returns the number of nodes. */
export function checkList(what: string, list: InteractionList): number {
  if (!types.isUint32Array(list?.splits) || !types.isUint32Array(list.sources)) {
    throw expected(what, "{ splits, sources }, both Uint32Arrays", list);
  }
  const { splits, sources } = list;
  const rises = splits.every((split, i) => (i === 0 ? split === 0 : split >= splits[i - 1]));
  if (!rises || splits.at(-1) !== sources.length) {
    throw new RangeError(`${what}: splits must rise from 0 to the number of sources (${sources.length}).`);
  }
  const stray = sources.find((source) => source >= splits.length - 1);
  if (stray !== undefined)
    throw expected(what, `sources below ${splits.length - 1}, the number of nodes`, stray);
  return splits.length - 1;
}

function checkReceivers(caller: string, nodeCount: number, range: ReceiverRange = {}): [number, number] {
  checkInteger(`${caller}: the number of nodes`, nodeCount, 0, MAX_POINTS);
  const { receivers = [0, nodeCount] } = range;
  const begin = checkInteger(`${caller}: receivers[0]`, receivers?.[0], 0, nodeCount);
  return [begin, checkInteger(`${caller}: receivers[1]`, receivers[1], begin, nodeCount)];
}

function allToAll(caller: string, nodeCount: number, begin: number, end: number): InteractionList {
  if ((end - begin) * nodeCount > MAX_INTERACTIONS) throw tooManyInteractions(caller);
  const everyNode = new Uint32Array(nodeCount).map((_, node) => node);
  const sources = new Uint32Array((end - begin) * nodeCount);
  for (let at = 0; at < sources.length; at += nodeCount) sources.set(everyNode, at);
  const before = (node: number): number => Math.min(Math.max(node, begin), end) - begin;
  return { splits: new Uint32Array(nodeCount + 1).map((_, node) => before(node) * nodeCount), sources };
}

/** Every node with every node, itself included. */
export function denseInteractionList(nodeCount: number, options?: ReceiverRange): InteractionList {
  const caller = "denseInteractionList";
  checkOptions(caller, options, ["receivers"]);
  return allToAll(caller, nodeCount, ...checkReceivers(caller, nodeCount, options));
}

/**
 * Every group with every group, where a group is a run of at most `groupSize` nodes (by default 32). Group i
 * holds the nodes from `groupSplits[i]` up to `groupSplits[i + 1]`, and lies within `receivers` or outside them.
 */
export function groupedInteractionList(
  nodeCount: number,
  options?: ReceiverRange & { groupSize?: number },
): InteractionList & { groupSplits: Uint32Array } {
  const caller = "groupedInteractionList";
  checkOptions(caller, options, ["groupSize", "receivers"]);
  const groupSize = checkInteger(`${caller}: groupSize`, options?.groupSize ?? 32, 1);
  const [begin, end] = checkReceivers(caller, nodeCount, options);
  const [before, within, after] = [begin, end - begin, nodeCount - end].map((nodes) =>
    Math.ceil(nodes / groupSize),
  );
  const list = allToAll(caller, before + within + after, before, before + within);
  const groupSplits = list.splits.map((_, group) => {
    if (group < before) return group * groupSize;
    if (group < before + within) return begin + (group - before) * groupSize;
    return Math.min(end + (group - before - within) * groupSize, nodeCount);
  });
  return { ...list, groupSplits };
}

/**
 * Drops the nodes that neither receive nor act as a source, unless `alwaysKeep` is true for them, and numbers
 * the rest afresh: new node i was node `ids[i]`.
 */
export function simplifyInteractionList(
  list: InteractionList,
  options?: { alwaysKeep?: ArrayLike<number | boolean> },
): InteractionList & { ids: Uint32Array } {
  const caller = "simplifyInteractionList";
  checkOptions(caller, options, ["alwaysKeep"]);
  const nodeCount = checkList(`${caller}: list`, list);
  const { splits, sources } = list;
  const alwaysKeep = options?.alwaysKeep;
  if (alwaysKeep !== undefined && alwaysKeep?.length !== nodeCount) {
    throw expected(`${caller}: alwaysKeep`, `a flag for each of ${nodeCount} nodes`, alwaysKeep);
  }
  const isSource = new Uint8Array(nodeCount);
  for (const source of sources) isSource[source] = 1;
  const renumbered = new Uint32Array(nodeCount).map((_, node) => node);
  const ids = renumbered.filter(
    (node) => isSource[node] || splits[node + 1] > splits[node] || alwaysKeep?.[node],
  );
  for (const [node, id] of ids.entries()) renumbered[id] = node;
  return {
    splits: new Uint32Array(ids.length + 1).map((_, node) => splits[ids[node] ?? nodeCount]),
    sources: sources.map((source) => renumbered[source]),
    ids,
  };
}
