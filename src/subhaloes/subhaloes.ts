import { toFloat64 } from "../arrays/number-types";
import { HaloCatalogue } from "../catalogues/halo-catalogue";
import { MadeFrom } from "../catalogues/made-from";
import { memoised } from "../catalogues/opening";
import type { CatalogueReader } from "../catalogues/reader";
import { soapReader } from "../catalogues/soap/columns";
import { writeOutput, writeSnapshotWith } from "../halo-finder/output/save";
import type { FofWriteOptions, SnapshotWriteOptions } from "../halo-finder/public";
import { quantityOf } from "../snapshot/field";
import { forEachType } from "../snapshot/particle-types";
import type { SnapshotReader } from "../snapshot/reader";
import type { Progress } from "../support/progress";
import { Mask } from "../units/public";
import { type Column, subhaloColumns } from "./columns";
import { type CatalogueLayout, MEMBERSHIP_FIELDS, withMembership, writeSoapFile } from "./files";
import type { Groups } from "./groups";
import { BoundMembers } from "./members";
import type { SearchResult } from "./search";

function catalogueReader(
  result: SearchResult,
  columns: ReadonlyMap<string, Column>,
  members: BoundMembers,
): CatalogueReader {
  const { snapshot, input, tables } = result;
  const { scaleFactor, boxSize } = snapshot.metadata;
  const { length } = tables.groups;
  const column = memoised((name: string) => quantityOf((columns.get(name) as Column).open(), input));
  const computed = memoised((counts: readonly string[] | undefined) => {
    const tallies = counts?.map((name) => toFloat64(column(name).values));
    return new Uint8Array(length).map((_, row) => Number(tallies?.some((tally) => tally[row] > 0) ?? true));
  });
  return soapReader({
    format: "Subhalo",
    length,
    origin: {
      scaleFactor,
      boxSize,
      isPartial: snapshot.types.some((type) => snapshot[type].coverage.isCut),
      particleCounts: forEachType((type) => snapshot.reader.count(type)),
    },
    madeFrom: new MadeFrom(snapshot),
    listColumns: () => [...columns.keys()],
    hasColumn: (name) => columns.has(name),
    column,
    value: (name, index) => column(name).at(index),
    isVector: (name, unit) => column(name).shape[1] === 3 && column(name).unit.isCompatible(unit),
    isRealZero: () => true,
    isComputed(name, index) {
      const flags = computed(columns.get(name)?.computedWhere);
      return new Mask(index === undefined ? flags.slice() : flags.slice(index, index + 1));
    },
    members: (index, type) => ({ rows: members.rowsOf(index, type) }),
    rowEvidence: (index) => ({ centreOfMass: column("BoundSubhalo/CentreOfMass").at(index) }),
    bindingOrder: (type) => members.wholeLabels(type),
  });
}

export function censusOf(subhaloes: number, centrals: number, groups: Groups): string {
  const counted = (count: number, one: string, many: string): string =>
    `${count} ${count === 1 ? one : many}`;
  const satellites = counted(subhaloes - centrals, "is a satellite", "are satellites");
  const place = groups.fof
    ? `in ${counted(groups.count, "group", "groups")}`
    : "in the whole snapshot, taken as one group";
  return `Found ${counted(subhaloes, "subhalo", "subhaloes")} ${place}; ${satellites}.`;
}

/**
 * The bound objects that {@link findSubhaloes} found, with SOAP's columns. Rows go group by group: the central, and
 * then its satellites by descending mass.
 */
export class Subhaloes extends HaloCatalogue {
  /** @internal */
  readonly result: SearchResult;
  private readonly soapColumns: ReadonlyMap<string, Column>;
  private readonly members: BoundMembers;

  /** @internal */
  constructor(result: SearchResult) {
    const [columns, members] = [subhaloColumns(result), new BoundMembers(result)];
    super(catalogueReader(result, columns, members));
    this.result = result;
    this.soapColumns = columns;
    this.members = members;
  }

  /** Writes the catalogue in SOAP's layout, for `openSoap`, swiftsimio and swiftgalaxy. */
  write(path: string, options?: FofWriteOptions): Promise<void> {
    return writeOutput("write", path, this.result.input, options, (temporary, compress, progress) =>
      this.writeColumns(temporary, { compress }, progress),
    );
  }

  /** Writes a copy of the snapshot, which must still be open, with each particle's `GroupNr_bound` and `Rank_bound`. */
  async writeSnapshot(path: string, options?: SnapshotWriteOptions): Promise<void> {
    return writeSnapshotWith(MEMBERSHIP_FIELDS, path, await this.labelledParticles(), options);
  }

  /** @internal What was found, as a sentence. */
  census(): string {
    const { tables, groups } = this.result;
    return censusOf(this.length, new Set(tables.groups).size, groups);
  }

  /** @internal */
  writeColumns(path: string, layout: CatalogueLayout, progress: Progress): Promise<void> {
    return writeSoapFile(path, this.result, this.soapColumns, layout, progress);
  }

  /** @internal */
  async labelledParticles(): Promise<SnapshotReader> {
    return withMembership(this.result.input, await this.members.labels());
  }
}
