import { joinRows, type RowList } from "../arrays/rows";
import type { CosmoArray } from "../units/public";
import { decodeCompanionsAhead } from "./decode-ahead";
import type { UntransformedFields } from "./untransformed-fields";

/**
 * Lets several galaxies' particles of one type share their reads: the first to ask for a field reads it for
 * all, in one pass over the chunks. `asked` collects the fields' names. The function returned
 * ends this and frees the fields.
 */
export function shareReads(sets: readonly UntransformedFields[], asked: Set<string>): () => void {
  const sharing = sets.filter((set): set is UntransformedFields & { rows: RowList } =>
    Boolean(set.rows?.length),
  );
  if (sharing.length === 0) return () => {};
  const { source } = sharing[0];
  const lists = sharing.map(({ rows }) => rows);
  const batch: Batch = { rows: joinRows(lists, source.length), fields: new Map(), asked };
  let start = 0;
  for (const set of sharing) {
    set.supply = supplyFrom(batch, source, start, start + set.length);
    start += set.length;
  }
  return releasing(batch);
}

interface Batch {
  rows: RowList | undefined;
  fields: Map<string, CosmoArray>;
  asked: Set<string>;
}

// These two stand apart so that their closures hold the batch alone, and not every galaxy in it.
function supplyFrom(batch: Batch, source: UntransformedFields["source"], start: number, end: number) {
  return (name: string): CosmoArray | undefined => {
    if (!batch.rows) return undefined;
    if (!batch.asked.has(name)) decodeCompanionsAhead(source, name, batch.rows);
    const field = batch.fields.get(name) ?? source.read(name, batch.rows);
    batch.fields.set(name, field);
    batch.asked.add(name);
    // A copy, so that a result which the user keeps does not keep the whole batch.
    const width = field.values.length / field.length;
    return field.withValues(field.values.slice(start * width, end * width), [
      end - start,
      ...field.shape.slice(1),
    ]);
  };
}

function releasing(batch: Batch): () => void {
  return () => {
    batch.rows = undefined;
    batch.fields.clear();
  };
}
