import { types } from "node:util";
import { checkOptions } from "../support/options";
import { checkAttached, expected } from "./checks";

type Label = number | bigint;

function checkList(name: string, list: ArrayLike<unknown>, length: number): void {
  const what = `fofIsSuperset: ${name}`;
  if (types.isTypedArray(list)) checkAttached(what, list);
  else if (!Array.isArray(list)) throw expected(what, "an array", list);
  if (list.length !== length) throw expected(what, `a value for each of ${length} points`, list);
}

/** Labels that are rows index an array. Other labels sort, as a Map stops at 2^24 keys. */
function groupSlots(labels: ArrayLike<Label>): ArrayLike<number> {
  let areRows = true;
  for (let i = 0; i < labels.length && areRows; i++) {
    const label = labels[i];
    areRows = typeof label === "number" && label >>> 0 === label && label < labels.length;
  }
  if (areRows) return labels as ArrayLike<number>;
  const byLabel = new Uint32Array(labels.length)
    .map((_, row) => row)
    .sort((a, b) => (labels[a] < labels[b] ? -1 : Number(labels[a] > labels[b])));
  const slots = new Uint32Array(labels.length);
  for (let i = 1; i < byLabel.length; i++) {
    slots[byLabel[i]] = labels[byLabel[i]] > labels[byLabel[i - 1]] ? i : slots[byLabel[i - 1]];
  }
  return slots;
}

/**
 * Whether every group of `inner` lies within one group of `outer`, whatever numbers either uses as labels.
 * Two labellings are the same grouping when this holds both ways. Only points with a true `mask` count.
 */
export function fofIsSuperset(
  outer: ArrayLike<number | bigint>,
  inner: ArrayLike<number | bigint>,
  options?: { mask?: ArrayLike<number | boolean> },
): boolean {
  checkOptions("fofIsSuperset", options, ["mask"]);
  const mask = options?.mask;
  checkList("outer", outer, outer?.length);
  checkList("inner", inner, outer.length);
  if (mask !== undefined) checkList("mask", mask, outer.length);
  const slots = groupSlots(inner);
  const firstRows = new Float64Array(inner.length).fill(-1);
  for (let row = 0; row < inner.length; row++) {
    if (mask && !mask[row]) continue;
    if (firstRows[slots[row]] < 0) firstRows[slots[row]] = row;
    else if (outer[firstRows[slots[row]]] !== outer[row]) return false;
  }
  return true;
}
