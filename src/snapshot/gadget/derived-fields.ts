// The standard fields that the Gadget family leaves out, or stores in another convention.
import { toFloat64 } from "../../arrays/number-types";
import type { Rows } from "../../arrays/rows";
import type { ReadOptions } from "../../hdf5";
import { temperatureFromEnergy } from "../../units/temperature";
import { computedField, constantField, type Field, mappedField, widthOf } from "../field";
import { COUNT, type FieldMeaning, PURE_NUMBER, toQuantity } from "../quantities";
import { KERNEL_GAMMA, standardMeaning } from "../standard-fields";
import type { SnapshotConventions, StoredSnapshot } from "./code-units";
import type { StoredType } from "./pieces";
import { cellSoftening, fixedSoftening } from "./softening";
import { type FieldMap, onFirstRead } from "./stored-fields";

/** The kernel's support for a Voronoi cell, in radii of a sphere of its volume: the usual choice for images. */
const SUPPORT_IN_CELL_RADII = 2.5;

/** Reads a field, or a column of it, for the rows that are being computed. */
type Read = (name: string, column?: number) => Float64Array;

/** Adds to a type's fields those that can be worked out from them. */
export function addDerivedFields(
  fields: FieldMap,
  type: StoredType,
  stored: StoredSnapshot,
  run: SnapshotConventions,
): void {
  const derivation = new Derivation(fields, type.length);
  addLengths(derivation, type.number, stored, run);
  addComposition(derivation, type, stored);
  if (type.number === 0 && run.units.known) addTemperatures(derivation, stored, run);
  addWindFlags(derivation);
}

class Derivation {
  private readonly opened = new Map<string, Field>();

  constructor(
    readonly fields: FieldMap,
    readonly length: number,
  ) {}

  find(...names: string[]): string | undefined {
    return names.find((name) => this.fields.has(name));
  }

  field(name: string): Field {
    const field = this.opened.get(name) ?? (this.fields.get(name) as () => Field)();
    this.opened.set(name, field);
    return field;
  }

  /** Adds a field unless the file has one of that name. */
  set(name: string, open: () => Field): void {
    if (!this.fields.has(name)) this.fields.set(name, open);
  }

  add(
    name: string,
    description: string,
    compute: (read: Read) => Float64Array,
    rowShape: number[] = [],
  ): void {
    this.set(name, () => this.computed({ ...standardMeaning(name), description }, compute, rowShape));
  }

  computed(meaning: FieldMeaning, compute: (read: Read) => Float64Array, rowShape: number[] = []): Field {
    const reader = (rows: Rows, options: ReadOptions): Read => {
      return (name, column) => toFloat64(this.field(name).read(rows, { ...options, column }));
    };
    const layout = { meaning, type: "float32", length: this.length, rowShape } as const;
    return computedField(layout, (rows, options) => new Float32Array(compute(reader(rows, options))));
  }
}

function addLengths(
  from: Derivation,
  number: number,
  { settings }: StoredSnapshot,
  run: SnapshotConventions,
): void {
  const support = from.find("SmoothingLength", "StellarSmoothingLength", "StellarHsml");
  const [mass, density] = [from.find("Masses", "Mass"), from.find("Density")];
  const hasCells = number === 0 && !settings.config.has("TWODIMS") && !settings.config.has("ONEDIMS");
  const radii =
    hasCells && mass && density
      ? (read: Read): Float64Array => {
          const densities = read(density);
          return read(mass).map((m, i) => Math.cbrt((3 * m) / (4 * Math.PI * densities[i])));
        }
      : undefined;
  if (support) {
    from.add("SmoothingLengths", `${support}, the kernel's whole support, over ${KERNEL_GAMMA}`, (read) =>
      read(support).map((radius) => radius / KERNEL_GAMMA),
    );
  } else if (radii) {
    const description = `${SUPPORT_IN_CELL_RADII} radii of a sphere of the same mass and density, over ${KERNEL_GAMMA}`;
    from.add("SmoothingLengths", description, (read) =>
      radii(read).map((r) => (SUPPORT_IN_CELL_RADII * r) / KERNEL_GAMMA),
    );
  }

  const [adaptive, fixed] = [
    number === 0 ? cellSoftening(settings, run) : undefined,
    fixedSoftening(number, settings, run),
  ];
  const description = "Plummer-equivalent, from the run's parameters";
  if (adaptive && radii) from.add("Softenings", description, (read) => radii(read).map(adaptive));
  else if (fixed && !adaptive) {
    from.set("Softenings", () =>
      constantField(fixed, from.length, { ...standardMeaning("Softenings"), description }),
    );
  }
}

/** Hydrogen, then the elements that follow the total in GIZMO's `Metallicity`. */
export const GIZMO_ELEMENTS: readonly string[] =
  "Hydrogen Helium Carbon Nitrogen Oxygen Neon Magnesium Silicon Sulphur Calcium Iron".split(" ");

function addComposition(from: Derivation, type: StoredType, { metalColumns }: StoredSnapshot): void {
  const name = type.find("ElementMasses", "Metallicity");
  const width = name ? type.dataset(name).width : 0;
  if (!name || width < GIZMO_ELEMENTS.length) return;
  if (name === "Metallicity" && metalColumns === "fractions") {
    from.add("MetalMassFractions", "The first column of Metallicity", (read) => read(name, 0));
    const columns = GIZMO_ELEMENTS.length;
    const fractions = (read: Read): Float64Array => {
      const values = read(name);
      return new Float64Array((values.length / width) * columns).map((_, i) => {
        const [at, column] = [Math.floor(i / columns) * width, i % columns];
        return column === 0 ? 1 - values[at] - values[at + 1] : values[at + column];
      });
    };
    from.add(
      "ElementMassFractions",
      "From Metallicity; hydrogen is what metals and helium leave",
      fractions,
      [columns],
    );
    return;
  }
  // Magneticum keeps the element masses that a star was born with, helium first, while the star loses mass.
  const mass = type.number === 0 ? from.find("Masses", "Mass") : from.find("InitialMass");
  if (!mass || (name === "Metallicity" && metalColumns !== "masses")) return;
  from.add("MetalMassFractions", `The columns of ${name} after helium, over ${mass}`, (read) => {
    const values = read(name);
    return read(mass).map((total, row) => {
      let metals = 0;
      for (let column = 1; column < width; column++) metals += values[row * width + column];
      return metals / total;
    });
  });
}

function addTemperatures(from: Derivation, { notice }: StoredSnapshot, run: SnapshotConventions): void {
  const [energy, electrons] = [
    from.find("InternalEnergy", "InternalEnergies"),
    from.find("ElectronAbundance"),
  ];
  if (!energy || from.find("Temperature")) return;
  const compute = (read: Read): Float64Array => {
    const quantity = (values: Float64Array, meaning = PURE_NUMBER) =>
      toQuantity(values, [values.length], meaning, run);
    // Hydrogen comes first in these two. Advection can leave a fraction a little out of range.
    const elements =
      from.find("GFM_Metals") ?? (from.find("Metallicity") && from.find("ElementMassFractions"));
    const hydrogen = elements && widthOf(from.field(elements)) > 1 ? read(elements, 0) : undefined;
    return temperatureFromEnergy(quantity(read(energy), from.field(energy).meaning), {
      electronAbundance: electrons ? quantity(read(electrons).map((x) => Math.max(0, x))) : undefined,
      hydrogenFraction: hydrogen && quantity(hydrogen.map((x) => (x > 0 ? Math.min(1, x) : 0))),
    }).values;
  };
  if (electrons) {
    from.add("Temperatures", `From ${energy} and ElectronAbundance, for an adiabatic index of 5/3`, compute);
    return;
  }
  const assumption = "fully ionised gas (a mean molecular weight of 0.59 if primordial)";
  const meaning = { ...standardMeaning("Temperatures"), description: `From ${energy}, for ${assumption}` };
  from.set("Temperatures", () =>
    onFirstRead(from.computed(meaning, compute), () =>
      notice(
        `it has no electron abundances, so temperatures are those of ${assumption}. For other gas, use temperatureFromEnergy.`,
      ),
    ),
  );
}

/** TNG keeps its winds among the stars, with a formation time of 0 or less. SIMBA's stay gas, with a delay. */
function addWindFlags(from: Derivation): void {
  const name = from.find("GFM_StellarFormationTime", "DelayTime");
  if (!name) return;
  const isWind = (value: number): boolean => (name === "DelayTime" ? value > 0 : value <= 0);
  from.set("IsWind", () => ({
    ...mappedField(from.field(name), "uint8", (values) =>
      Uint8Array.from(toFloat64(values), (x) => Number(isWind(x))),
    ),
    meaning: { ...COUNT, description: `1 for a wind particle, by its ${name}` },
  }));
}
