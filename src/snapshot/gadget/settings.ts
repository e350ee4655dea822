import type { Attributes } from "../../hdf5";

/** Where the codes keep a run's numbers, in the order in which they are sought. */
const GROUPS = ["Header", "Parameters", "Units", "RuntimePars"];

/** The header, parameters and build options of a snapshot or a group catalogue. */
export class Settings {
  constructor(private readonly file: { attributes(group: string): Attributes }) {}

  get header(): Attributes {
    return this.file.attributes("Header");
  }

  /** The options that the code was compiled with; none if the file does not list them. */
  get config(): Attributes {
    return this.file.attributes("Config");
  }

  has(...names: string[]): boolean {
    return GROUPS.some((group) => names.some((name) => this.file.attributes(group).has(name)));
  }

  /** The first of these that the file has, as a number. Some writers keep their parameters as text. */
  number(...names: string[]): number | undefined {
    for (const group of GROUPS) {
      for (const name of names) {
        const value = numberIn(this.file.attributes(group), name);
        if (value !== undefined) return value;
      }
    }
    return undefined;
  }

  /** The value of a build option such as LONG_X. */
  configNumber(name: string): number | undefined {
    return numberIn(this.config, name);
  }
}

function numberIn(attributes: Attributes, name: string): number | undefined {
  const text = attributes.text(name)?.trim();
  return text && Number.isFinite(Number(text)) ? Number(text) : attributes.number(name);
}
