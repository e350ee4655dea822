import { types } from "node:util";
import { checkOptions, expected } from "../support/options";
import { checkAttached } from "./checks";

type Label = number | bigint;

function checkList(name: string, list: ArrayLike<unknown>, length: number): void {
  const what = `fofIsSuperset: ${name}`;
  if (types.isTypedArray(list)) checkAttached(what, list);
  else if (!Array.isArray(list)) throw expected(what, "an array", list);
  if (list.length !== length) throw expected(what, `a value for each of ${length} points`, list);
}

/** The rows that count. NaN equals no label, itself included, so it cannot name a group. */
function countedRows(
  labellings: Record<"outer" | "inner", ArrayLike<Label>>,
  mask: ArrayLike<number | boolean> | undefined,
): Uint32Array {
  const rows = new Uint32Array(labellings.outer.length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (!mask || mask[row]) rows[count++] = row;
  for (const [name, labels] of Object.entries(labellings)) {
    for (let i = 0; i < count; i++) {
      if (!Number.isNaN(labels[rows[i]])) continue;
      throw new RangeError(
        `fofIsSuperset: ${name}: row ${rows[i]} is NaN. Leave such points out with a mask.`,
      );
    }
  }
  return rows.subarray(0, count);
}

/** Labels that are rows index an array. Other labels sort, as a Map stops at 2^24 keys. */
function groupSlots(labels: ArrayLike<Label>, rows: Uint32Array): ArrayLike<number> {
  const isRow = (label: Label): boolean =>
    typeof label === "number" && label >>> 0 === label && label < labels.length;
  if (rows.every((row) => isRow(labels[row]))) return labels as ArrayLike<number>;
  const byLabel = rows.slice().sort((a, b) => (labels[a] < labels[b] ? -1 : Number(labels[a] > labels[b])));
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
  const rows = countedRows({ outer, inner }, mask);
  const slots = groupSlots(inner, rows);
  const firstRows = new Float64Array(inner.length).fill(-1);
  for (const row of rows) {
    if (firstRows[slots[row]] < 0) firstRows[slots[row]] = row;
    else if (outer[firstRows[slots[row]]] !== outer[row]) return false;
  }
  return true;
}
