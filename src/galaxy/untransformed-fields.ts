import { pickRows, type RowList } from "../arrays/rows";
import type { ParticleSource } from "../snapshot/particle-source";
import type { CosmoArray } from "../units/public";
import { decodeCompanionsAhead } from "./decode-ahead";

/** Gives a field for a set of rows more cheaply than the file does, if it can. */
export type FieldSupply = (name: string) => CosmoArray | undefined;

/** The untransformed fields of fixed rows. They are kept, so a new frame or mask reads nothing again. */
export class UntransformedFields {
  private readonly kept = new Map<string, CosmoArray>();

  constructor(
    readonly source: ParticleSource,
    /** Undefined for all of them. */
    readonly rows: RowList | undefined,
    public supply?: FieldSupply,
  ) {}

  get length(): number {
    return this.rows?.length ?? this.source.length;
  }

  read(name: string): CosmoArray {
    if (!this.supply && !this.kept.has(name)) decodeCompanionsAhead(this.source, name, this.rows);
    const field = this.kept.get(name) ?? this.supply?.(name) ?? this.source.read(name, this.rows);
    this.kept.set(name, field);
    return field;
  }

  /** The fields of the particles at `positions` among these; with none given, of the same particles. */
  select(positions?: ArrayLike<number>): UntransformedFields {
    const { source, supply } = this;
    const pick = (field: CosmoArray): CosmoArray => (positions ? field.select(positions) : field);
    const selected = new UntransformedFields(
      source,
      positions ? pickRows(this.rows, positions, source.length) : this.rows,
    );
    for (const [name, field] of this.kept) selected.kept.set(name, pick(field));
    if (supply) selected.supply = picking(supply, positions);
    return selected;
  }

  unload(): void {
    this.kept.clear();
  }
}

function picking(supply: FieldSupply, positions: ArrayLike<number> | undefined): FieldSupply {
  return positions ? (name) => supply(name)?.select(positions) : supply;
}
