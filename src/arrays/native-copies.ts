// Copies and reorders single fields. Large ones go through native/binding/rows.cpp, where the CPU addon is built.
import { availableParallelism } from "node:os";
import { types } from "node:util";
import type { ActivityControls } from "../support/activity";
import { cpuAddonSync } from "../support/addon/load";
import type { Job } from "../support/addon/run-job";
import { runJob } from "../support/addon/run-job";
import { inSlices } from "../support/progress";

/** A field of a particle record: the same number of values for each particle, row after row. */
export type ParticleField =
  | Float32Array
  | Float64Array
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | BigInt64Array
  | BigUint64Array
  | readonly unknown[];

type TypedField = Exclude<ParticleField, readonly unknown[]>;

interface RowsAddon {
  copyWords(words: Uint32Array, request: { threads: number }): Uint32Array;
  fillNumbers(request: { length: number; value: number; threads: number }): Float64Array;
  takeWords(
    words: Uint32Array,
    request: { rows: Uint32Array; width: number; threads: number },
  ): Job<Uint32Array>;
}

const NATIVE_FROM_BYTES = 1 << 20;

function addonFor(field: TypedField): RowsAddon | undefined {
  const isWorthIt = field.BYTES_PER_ELEMENT >= 4 && field.byteLength >= NATIVE_FROM_BYTES;
  return isWorthIt ? cpuAddonSync<RowsAddon>() : undefined;
}

const wordsOf = ({ buffer, byteOffset, byteLength }: TypedField): Uint32Array =>
  new Uint32Array(buffer, byteOffset, byteLength / 4);

/** Whole words where the elements allow: faster, and blind to NaN payloads and BigInts. */
const rawView = (field: TypedField): Uint8Array | Uint32Array =>
  field.BYTES_PER_ELEMENT >= 4
    ? wordsOf(field)
    : new Uint8Array(field.buffer, field.byteOffset, field.byteLength);

function viewLike<Field extends TypedField>(field: Field, buffer: ArrayBufferLike): Field {
  if (Buffer.isBuffer(field)) return Buffer.from(buffer) as TypedField as Field;
  return new (field.constructor as new (buffer: ArrayBufferLike) => Field)(buffer);
}

export function copyField<Field extends TypedField>(field: Field, threads = 1): Field {
  const copy = addonFor(field)?.copyWords(wordsOf(field), { threads }) ?? rawView(field).slice();
  return viewLike(field, copy.buffer);
}

export function filledNumbers(length: number, value: number, threads?: number): Float64Array {
  const isWorthIt = 8 * length >= NATIVE_FROM_BYTES && Number.isFinite(value);
  const addon = isWorthIt ? cpuAddonSync<RowsAddon>() : undefined;
  return (
    addon?.fillNumbers({ length, value, threads: threads ?? availableParallelism() }) ??
    new Float64Array(length).fill(value)
  );
}

function moveRows(
  from: ArrayLike<unknown>,
  to: { [index: number]: unknown },
  width: number,
  rows: Uint32Array,
  controls: ActivityControls,
): Promise<void> {
  return inSlices(rows.length, width, controls, (begin, end) => {
    for (let row = begin; row < end; row++) {
      const source = rows[row] * width;
      for (let i = 0; i < width; i++) to[row * width + i] = from[source + i];
    }
  });
}

/** Row i of the result is row `rows[i]` of `field`, which has `count` rows. */
export async function takeRowsAsync<Field extends ParticleField>(
  field: Field,
  count: number,
  rows: Uint32Array,
  { threads = 1, ...controls }: ActivityControls & { threads?: number },
): Promise<Field> {
  if (rows.length === 0) return field.slice(0, 0) as Field;
  if (!types.isTypedArray(field)) {
    const list = new Array<unknown>((field.length / count) * rows.length);
    await moveRows(field, list, field.length / count, rows, controls);
    return list as ParticleField as Field;
  }
  const from = rawView(field);
  const width = from.length / count;
  // The addon copies the whole field first, which a few rows do not repay.
  const addon = rows.length >= count / 2 ? addonFor(field) : undefined;
  if (addon) {
    const words = await runJob(() => addon.takeWords(wordsOf(field), { rows, width, threads }), controls);
    return viewLike(field, words.buffer);
  }
  const taken = viewLike(field, new ArrayBuffer((field.byteLength / count) * rows.length));
  await moveRows(from, rawView(taken), width, rows, controls);
  return taken;
}
