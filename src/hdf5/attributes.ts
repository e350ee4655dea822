import { toFloat64 } from "../arrays/number-types";
import type { NumericArray } from "../arrays/numeric-array";

/** An attribute as it is stored, so that it can be written again with the same type and shape. */
export interface StoredAttribute {
  values: NumericArray | string[];
  shape: readonly number[];
  /** Writes text with a variable length, which h5py gives as `str` and not as `bytes`. */
  variableLength?: boolean;
}

/** An attribute in everyday form: an array of one value is that value. */
export type AttributeValue = number | string | number[] | string[];

/** The attributes of one group or dataset, each read when first asked for. An absent one is undefined. */
export class Attributes {
  static readonly none: Attributes = new Attributes([], () => undefined);
  private readonly loaded = new Map<string, StoredAttribute | undefined>();

  constructor(
    readonly names: readonly string[],
    private readonly load: (name: string) => StoredAttribute | undefined,
  ) {}

  has(name: string): boolean {
    return this.names.includes(name);
  }

  stored(name: string): StoredAttribute | undefined {
    if (!this.loaded.has(name) && this.has(name)) this.loaded.set(name, this.load(name));
    return this.loaded.get(name);
  }

  /** The values as doubles; undefined for text. */
  numbers(name: string): number[] | undefined {
    const values = this.stored(name)?.values;
    return values === undefined || Array.isArray(values) ? undefined : Array.from(toFloat64(values));
  }

  /** The first value, since writers differ on whether a number is a scalar or an array of one. */
  number(name: string): number | undefined {
    return this.numbers(name)?.[0];
  }

  /** The first string; undefined for numbers. */
  text(name: string): string | undefined {
    const values = this.stored(name)?.values;
    return Array.isArray(values) ? values[0] : undefined;
  }

  /** Every attribute of numbers or text. */
  toRecord(): Record<string, AttributeValue> {
    const entries = this.names.flatMap((name): [string, AttributeValue][] => {
      const values = this.stored(name)?.values;
      if (!values) return [];
      const list = Array.isArray(values) ? values : Array.from(toFloat64(values));
      return [[name, list.length === 1 ? list[0] : list]];
    });
    return Object.fromEntries(entries);
  }

  /** Every attribute of numbers or text, in the form that a writer takes. */
  toStored(): Record<string, StoredAttribute> {
    return Object.fromEntries(
      this.names.flatMap((name) => {
        const stored = this.stored(name);
        return stored ? [[name, stored]] : [];
      }),
    );
  }
}
