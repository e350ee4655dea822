// Every halo's members at once, from whichever form a catalogue keeps them in.
import { toFloat64 } from "../arrays/number-types";
import { isBigIntArray, joinArrays } from "../arrays/numeric-array";
import { RowRanges } from "../arrays/rows";
import type { HaloCatalogue, Members, MembersByLabel } from "../catalogues/public";
import { FieldRoles } from "../galaxy/field-roles";
import { searchMembers } from "../galaxy/members";
import { checkOrigin } from "../galaxy/origin-check";
import { asUnsigned } from "../galaxy/row-search";
import type { ParticleSource } from "../snapshot/particle-source";
import type { ParticleType, Snapshot } from "../snapshot/public";
import type { Progress } from "../support/progress";
import type { MemberTable } from "./addon";

const MOST_PARTICLES = 2 ** 31 - 1;

export async function readMemberTable(
  given: Snapshot,
  haloes: HaloCatalogue,
  types: readonly ParticleType[],
  progress: Progress,
): Promise<MemberTable> {
  const { madeFrom } = haloes.reader;
  await madeFrom?.prepare(given);
  checkOrigin(given, haloes);
  const snapshot = madeFrom?.sharesIds(given) ? madeFrom.snapshot : given;
  if (haloes.length > 0 && !madeFrom?.sharesIds(given)) checkSomeHaloes(snapshot, haloes);
  const tables: MemberTable[] = [];
  for (const type of types.filter((type) => haloes.length > 0 && snapshot[type].source.length > 0)) {
    const table = await readType(snapshot, haloes, type, progress);
    // A list of IDs has the members of every type, so it is taken once.
    if (table.among && tables[0]?.among) tables[0].among = joinArrays([tables[0].among, table.among]);
    else if (table.ids.length > 0) tables.push(table);
  }
  if (tables.length <= 1) return tables[0] ?? { ids: new BigUint64Array(0), haloes: new Int32Array(0) };
  const ranks = tables.flatMap((table) => (table.ranks ? [table.ranks] : []));
  return {
    ids: joinArrays(tables.map((table) => table.ids)),
    haloes: joinArrays(tables.map((table) => table.haloes)),
    ranks: ranks.length === tables.length ? joinArrays(ranks) : undefined,
  };
}

/** Rows and labels fit any snapshot of the same size, so a few haloes are held against what the catalogue knows of them. */
function checkSomeHaloes(snapshot: Snapshot, haloes: HaloCatalogue): void {
  for (const row of new Set([haloes.length >> 1, haloes.length - 1])) {
    const halo = haloes.halo(row);
    const { missing } = searchMembers(snapshot, halo, new FieldRoles(snapshot, {}));
    if (missing > 0)
      throw new RangeError(
        `${snapshot.path} lacks ${missing} of the members of ${halo.label}. Use the whole snapshot.`,
      );
  }
}

function idsOf(source: ParticleSource): BigUint64Array {
  const name = source.storedName("ParticleIDs");
  if (name === undefined) throw source.unknownField("ParticleIDs");
  if (source.length > MOST_PARTICLES) {
    throw new RangeError(
      `Matching takes up to ${MOST_PARTICLES} particles of an output, and there are more.`,
    );
  }
  return asUnsigned(source.field(name).read(undefined, { cache: false }));
}

async function readType(
  snapshot: Snapshot,
  { reader, length }: HaloCatalogue,
  type: ParticleType,
  progress: Progress,
): Promise<MemberTable> {
  const { source } = snapshot[type];
  const order = await reader.bindingOrder?.(type, snapshot);
  if (order) return { ids: idsOf(source), haloes: order.rows, ranks: order.ranks };

  const stated: (Members | undefined)[] = [];
  for (let row = 0; row < length; row++) {
    if (progress.shouldYield()) await progress.yieldNow();
    stated.push(reader.members(row, type, snapshot));
  }
  const forms = new Set(stated.flatMap((members) => (members ? formOf(members) : [])));
  if (forms.size > 1) {
    throw new RangeError(
      `The ${reader.format} catalogue must give the members of all its haloes in one form to be matched.`,
    );
  }
  const first = stated.find((members) => members !== undefined);
  if (first && "labels" in first) {
    return {
      ids: idsOf(source),
      haloes: haloesByLabel(source, first.labels, stated as (MembersByLabel | undefined)[]),
    };
  }
  const lists = stated.map((members) =>
    !members || "labels" in members ? [] : "ids" in members ? members.ids : members.rows,
  );
  const total = lists.reduce((sum, list) => sum + list.length, 0);
  const byId = first !== undefined && "ids" in first;
  // Reading every ID is quicker than reading those of many short runs of rows.
  const all = total > 0 ? idsOf(source) : new BigUint64Array(0);
  const [ids, haloes] = [new BigUint64Array(total), new Int32Array(total)];
  const ranks = reader.listsMostBoundFirst ? new Int32Array(total) : undefined;
  let at = 0;
  for (const [row, list] of lists.entries()) {
    if (progress.shouldYield()) await progress.yieldNow();
    if (byId) ids.set(asUnsigned(list), at);
    else if (!gather(all, list as ArrayLike<number>, ids, at)) {
      throw new RangeError(
        `The ${reader.format} catalogue belongs to another snapshot: its row ${row} lists ${type} particles that ${snapshot.path} lacks.`,
      );
    }
    haloes.fill(row, at, at + list.length);
    if (ranks) countUp(ranks, at, list.length);
    at += list.length;
  }
  return { ids, haloes, ranks, among: byId && total > 0 ? all : undefined };
}

/** False if there is no such row. */
function gather(all: BigUint64Array, rows: ArrayLike<number>, into: BigUint64Array, at: number): boolean {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (row >>> 0 !== row || row >= all.length) return false;
    into[at + i] = all[row];
  }
  return true;
}

function countUp(ranks: Int32Array, at: number, count: number): void {
  for (let rank = 0; rank < count; rank++) ranks[at + rank] = rank;
}

function formOf(members: Members): string {
  if ("labels" in members)
    return typeof members.labels === "string" ? `labels in ${members.labels}` : "labels";
  return "ids" in members ? "ids" : "rows";
}

function haloesByLabel(
  source: ParticleSource,
  labels: MembersByLabel["labels"],
  stated: readonly (MembersByLabel | undefined)[],
): Int32Array {
  const stored =
    typeof labels === "string" ? source.field(labels).read() : labels(RowRanges.all(source.length).toList());
  // Numbers are much quicker to look up, and hold every label of the usual size.
  const areExact = stated.every((members) => !members || Number.isSafeInteger(Number(members.equals)));
  const values: ArrayLike<number | bigint> = areExact && isBigIntArray(stored) ? toFloat64(stored) : stored;
  const convert = typeof values[0] === "bigint" ? BigInt : Number;
  const rowOf = new Map(
    stated.flatMap((members, row) => (members ? [[convert(members.equals), row] as const] : [])),
  );
  const haloes = new Int32Array(values.length);
  for (let i = 0; i < haloes.length; i++)
    haloes[i] = i > 0 && values[i] === values[i - 1] ? haloes[i - 1] : (rowOf.get(values[i]) ?? -1);
  return haloes;
}
