// Fields whose rows are spread over the ranks.
import { types } from "node:util";
import { bytesOf } from "../arrays/number-types";
import { checkAttached, checkRowWidth } from "../spatial/checks";
import type { ActivityControls } from "../support/activity";
import { expected, isPlainObject } from "../support/options";
import type { Connection } from "./connection";
import type { Layout } from "./layout";
import type { RankField } from "./types";

export function checkField(what: string, value: unknown): RankField {
  if (!types.isTypedArray(value)) {
    throw expected(
      what,
      "a typed array",
      value,
      "Only those travel between ranks. Of a CosmoArray, pass its .values.",
    );
  }
  checkAttached(what, value);
  return value as RankField;
}

const typeOf = (field: RankField): string => field[Symbol.toStringTag];

/** A view of `bytes`, which must be aligned, with the element type of `like`. */
export function viewLike<Field extends RankField>(like: Field, bytes: Uint8Array): Field {
  const Type = Reflect.get(globalThis, typeOf(like)) as new (
    ...view: [ArrayBufferLike, number, number]
  ) => Field;
  return new Type(bytes.buffer, bytes.byteOffset, bytes.length / like.BYTES_PER_ELEMENT);
}

/** The values a row that the ranks agree on. One with no rows cannot tell, and passes 0. */
export async function agreeWidth(
  connection: Connection,
  what: string,
  own: number,
  type?: string,
): Promise<number> {
  const widths = await connection.agreeAndGather({ field: what, type }, own);
  const width = widths.find(Boolean) ?? 1;
  const odd = widths.findIndex((other) => other !== 0 && other !== width);
  if (odd < 0) return width;
  throw new RangeError(
    `${what}: expected the same number of values a row on every rank, received ${width} on rank ` +
      `${widths.indexOf(width)} and ${widths[odd]} on rank ${odd}.`,
  );
}

async function agreeFieldWidth(
  connection: Connection,
  what: string,
  field: RankField,
  count: number,
): Promise<number> {
  const width = checkRowWidth(what, field, count);
  return agreeWidth(connection, what, count > 0 ? width : 0, typeOf(field));
}

export interface TakeRequest {
  /** What errors call the field or record. */
  what: string;
  /** Which global rows each rank holds. */
  layout: Layout;
  rows: BigUint64Array;
  threads: number;
  controls: ActivityControls;
}

/** The given global rows of a field. */
export async function takeField<Field extends RankField>(
  connection: Connection,
  field: Field,
  take: TakeRequest,
): Promise<Field> {
  const { what, layout, rows, threads, controls } = take;
  const width = await agreeFieldWidth(connection, what, field, layout.counts[connection.rank]);
  const request = {
    table: bytesOf(field),
    rowBytes: width * field.BYTES_PER_ELEMENT,
    counts: Float64Array.from(layout.counts),
    rows,
    threads,
  };
  return viewLike(
    field,
    await connection.run(() => connection.addon.take(request), { signal: controls.signal }),
  );
}

/** `takeField` on every array of a record. Values that are not objects pass through as they are. */
export async function takeRecord<T>(connection: Connection, value: T, take: TakeRequest): Promise<T> {
  if (typeof value !== "object" || value === null) return value;
  if (!isPlainObject(value)) return (await takeField(connection, checkField(take.what, value), take)) as T;
  const taken: Record<string, unknown> = { ...value };
  for (const name of Object.keys(value).sort()) {
    taken[name] = await takeRecord(connection, value[name], { ...take, what: `${take.what}.${name}` });
  }
  return taken as T;
}

/** Every rank's values, joined in rank order, on every rank. */
export async function allGatherField<Field extends RankField>(
  connection: Connection,
  field: Field,
): Promise<Field> {
  return viewLike(field, (await connection.run(() => connection.addon.allGather(bytesOf(field)))).bytes);
}
