// Particle records: plain objects whose arrays hold one row a particle. Other values pass through as they are.
import { types } from "node:util";
import { copyField, takeRowsAsync } from "../arrays/native-copies";
import type { ActivityControls } from "../support/activity";
import { expected, isPlainObject } from "../support/options";
import { inSlices } from "../support/progress";
import { checkAttached, checkRowWidth } from "./checks";

/** A checked, private copy, which later changes by the caller cannot reach. */
export function copyRecord<T>(what: string, value: T, count: number, threads = 1): T {
  if (types.isTypedArray(value)) {
    checkAttached(what, value);
    checkRowWidth(what, value, count);
    return copyField(value, threads);
  }
  if (Array.isArray(value)) {
    checkRowWidth(what, value, count);
    return value.slice() as T;
  }
  if (isPlainObject(value)) {
    const copy = ([name, field]: [string, unknown]) => [
      name,
      copyRecord(`${what}.${name}`, field, count, threads),
    ];
    return Object.fromEntries(Object.entries(value).map(copy)) as T;
  }
  if (typeof value !== "object" || value === null) return value;
  throw expected(what, "an array with a row for each point", value, "Of a CosmoArray, pass its .values.");
}

/** `takeRowsAsync` on every field of a record from `copyRecord`. */
export async function takeRecordRows<T>(
  value: T,
  count: number,
  rows: Uint32Array,
  controls: ActivityControls & { threads?: number },
): Promise<T> {
  if (types.isTypedArray(value) || Array.isArray(value)) {
    return (await takeRowsAsync(value, count, rows, controls)) as T;
  }
  if (!isPlainObject(value)) return value;
  const entries: [string, unknown][] = [];
  for (const [name, field] of Object.entries(value)) {
    entries.push([name, await takeRecordRows(field, count, rows, controls)]);
  }
  return Object.fromEntries(entries) as T;
}

/** The permutation that undoes `order`. */
export async function invertOrder(order: Uint32Array, controls: ActivityControls): Promise<Uint32Array> {
  const inverse = new Uint32Array(order.length);
  await inSlices(order.length, 1, controls, (begin, end) => {
    for (let i = begin; i < end; i++) inverse[order[i]] = i;
  });
  return inverse;
}
