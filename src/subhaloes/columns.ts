// The catalogue's columns, with SOAP's names, types and frames, from the native finder's sums.
import {
  bullockSpin,
  type CurveStep,
  radiusAtDensity,
  radiusEnclosing,
  sphereVolume,
} from "../analysis/definitions";
import { toInt64 } from "../arrays/number-types";
import { memoised } from "../catalogues/opening";
import { arrayField, type Field } from "../snapshot/field";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType } from "../snapshot/public";
import { COUNT, type FieldMeaning, LENGTH, MASS, PURE_NUMBER } from "../snapshot/quantities";
import { coverageOf, periodsOf } from "../snapshot/reader";
import type { OverdensityTable, SphereTable, TypeSums } from "./addon";
import { MASS_RATE, VELOCITY } from "./fields";
import { BOUND_TYPES } from "./groups";
import type { SearchResult } from "./search";

export interface Column {
  open(): Field;
  /** Columns of counts. Where they add up to 0, this one holds a 0 in place of a value that was not computed. */
  computedWhere?: readonly string[];
}

type Columns = Record<string, Column>;

const PHYSICAL_MASS: FieldMeaning = { ...MASS, storedPhysical: true };
const ANGULAR_MOMENTUM: FieldMeaning = {
  dimensions: [1, 2, -1, 0, 0],
  scaleExponent: 1,
  storedPhysical: true,
};

/** How a type is spelt in the columns of its count and of its mass, and in a description. */
const TYPE_NAMES: Partial<Record<ParticleType, readonly [count: string, mass: string, text: string]>> = {
  gas: ["Gas", "GasMass", "gas"],
  darkMatter: ["DarkMatter", "DarkMatterMass", "dark matter"],
  stars: ["Star", "StellarMass", "star"],
  blackHoles: ["BlackHole", "BlackHolesDynamicalMass", "black hole"],
  boundary: ["Boundary", "BoundaryMass", "low-resolution"],
  sinks: ["Sink", "SinkMass", "sink"],
  sidm: ["SIDM", "SIDMMass", "self-interacting dark matter"],
};
const RARE_TYPES: readonly ParticleType[] = ["sinks", "sidm"];
/** `kMainTypes` of native/cpu/subhaloes/properties.hpp. */
const MAIN_TYPES = [
  ["gas", "Gas"],
  ["darkMatter", "DarkMatter"],
  ["stars", "Stars"],
] as const;
const TYPES = PARTICLE_TYPES.length;

const stepAt = (steps: Float64Array, i: number): CurveStep => [
  steps[4 * i],
  steps[4 * i + 1],
  steps[4 * i + 2],
  steps[4 * i + 3],
];

function totalAt(byType: Float64Array, row: number): number {
  let total = 0;
  for (let type = 0; type < TYPES; type++) total += byType[TYPES * row + type];
  return total;
}

function within(group: string, columns: Columns, computedWhere?: readonly string[]): Columns {
  const inGroup = (name: string): string => `${group}/${name}`;
  const everywhere = computedWhere?.map(inGroup);
  return Object.fromEntries(
    Object.entries(columns).map(([name, column]) => [
      inGroup(name),
      { ...column, computedWhere: everywhere ?? column.computedWhere?.map(inGroup) },
    ]),
  );
}

/** Where a search had only some of the groups: what its subhaloes and groups are in the whole catalogue. */
interface Numbering {
  rowOf(row: number): number;
  placeOf(group: number): number;
}

const AS_FOUND: Numbering = { rowOf: (row) => row, placeOf: (group) => group };

/** Each column is worked out when it is first opened. */
export function subhaloColumns(
  result: SearchResult,
  numbering: Numbering = AS_FOUND,
): ReadonlyMap<string, Column> {
  const columns = new CatalogueColumns(result);
  const { spheres, overdensities } = result.tables;
  const apertures = [...result.settings.apertures.keys()].map((name, i) =>
    within(
      `ExclusiveSphere/${name}`,
      columns.sphere(spheres[i + 1], `bound particles within ${name} (physical) of the centre`, false),
    ),
  );
  const thresholds = [...result.thresholds].map(([name, density], i) =>
    columns.overdensity(`SO/${name}`, overdensities[i], density),
  );
  const bound = { ...columns.sphere(spheres[0], "bound particles", true), ...columns.structure() };
  return new Map(
    [columns.identity(numbering), within("BoundSubhalo", bound), ...apertures, ...thresholds].flatMap(
      (each) => Object.entries(each),
    ),
  );
}

class CatalogueColumns {
  private readonly length: number;
  /** For each row, the row of its group's central. */
  private readonly hosts: Int32Array;
  private readonly types: readonly ParticleType[];

  constructor(private readonly result: SearchResult) {
    const { groups } = result.tables;
    this.length = groups.length;
    this.hosts = new Int32Array(this.length);
    for (let row = 1; row < this.length; row++)
      this.hosts[row] = groups[row] === groups[row - 1] ? this.hosts[row - 1] : row;
    this.types = PARTICLE_TYPES.filter(
      (type) => type in TYPE_NAMES && (!RARE_TYPES.includes(type) || result.input.count(type) > 0),
    );
  }

  identity({ rowOf, placeOf }: Numbering): Columns {
    const { hosts } = this;
    const {
      tables,
      groups: { fof },
    } = this.result;
    const { starts, centres, groups } = tables;
    return {
      ...within("InputHalos", {
        HaloCatalogueIndex: this.indices("The value of GroupNr_bound for this subhalo's particles.", rowOf),
        HaloCentre: this.vectors(
          LENGTH,
          "The position of the bound particle of lowest potential.",
          (row, axis) => centres[3 * row + axis],
        ),
        IsCentral: this.indices(
          "1 for the subhalo of most particles in its group, and 0 for a satellite.",
          (row) => Number(hosts[row] === row),
        ),
        NumberOfBoundParticles: this.indices(
          "The number of bound particles.",
          (row) => starts[row + 1] - starts[row],
        ),
        ...(fof && {
          "FOF/GroupIDs": this.indices(
            "The ID of the friends-of-friends group.",
            (row) => fof.settings.groupIdOffset + placeOf(groups[row]),
          ),
        }),
      }),
      "SOAP/HostHaloIndex": this.indices("The row of the group's central. A central has its own.", (row) =>
        rowOf(hosts[row]),
      ),
      "SOAP/SubhaloRankByBoundMass": {
        open: () =>
          arrayField(this.massRanks(), [], {
            ...COUNT,
            description: "The place in its group by bound mass, from 0.",
          }),
      },
    };
  }

  /** `isWhole` adds what is only given for all of a subhalo's members. */
  sphere(table: SphereTable, members: string, isWhole: boolean): Columns {
    const { masses, halfMassSteps, angularMomenta } = table;
    const halfMassRadius = (of: string, place: number, massAt: (row: number) => number): Column =>
      this.reals(LENGTH, `The radius that holds half of the ${of} mass of the ${members}.`, (row) =>
        massAt(row) > 0 ? radiusEnclosing(stepAt(halfMassSteps, 4 * row + place), massAt(row) / 2) : 0,
      );
    const columns: Columns = {
      TotalMass: this.reals(PHYSICAL_MASS, `The mass of the ${members}.`, (row) => totalAt(masses, row)),
      ...this.byType(table, members, isWhole ? this.types : ["gas", "darkMatter", "stars"], (row) => row),
      CentreOfMass: this.vectors(
        LENGTH,
        `The centre of mass of the ${members}.`,
        (row, axis) => table.centresOfMass[3 * row + axis],
      ),
      CentreOfMassVelocity: this.vectors(
        VELOCITY,
        `The mean peculiar velocity of the ${members}.`,
        (row, axis) => table.velocities[3 * row + axis],
      ),
    };
    if (this.result.formsStars)
      columns.StarFormationRate = this.reals(
        MASS_RATE,
        `The star formation rate of the ${members}.`,
        (row) => table.starFormationRates[row],
      );
    if (isWhole)
      columns.HalfMassRadiusTotal = halfMassRadius("total", MAIN_TYPES.length, (row) => totalAt(masses, row));
    for (const [place, [type, name]] of MAIN_TYPES.entries()) {
      if (!isWhole && type !== "stars") continue;
      const index = PARTICLE_TYPES.indexOf(type);
      const [count, , text] = TYPE_NAMES[type] ?? [type, type, type];
      columns[`HalfMassRadius${name}`] = {
        ...halfMassRadius(text, place, (row) => masses[TYPES * row + index]),
        computedWhere: [`NumberOf${count}Particles`],
      };
      columns[`AngularMomentum${name}`] = this.vectors(
        ANGULAR_MOMENTUM,
        `The ${text} angular momentum of the ${members}, about the centre and that type's mean velocity.`,
        (row, axis) => this.result.input.scaleFactor * angularMomenta[9 * row + 3 * place + axis],
      );
    }
    return columns;
  }

  structure(): Columns {
    const { encloseRadii, peaks, unsoftenedPeaks, innerMasses, innerAngularMomenta } = this.result.tables;
    const speed = (at: Float64Array, row: number): number =>
      at[2 * row] > 0 ? Math.sqrt((this.result.gravity * at[2 * row + 1]) / at[2 * row]) : 0;
    const spin = (row: number): number => {
      const momentum = Math.hypot(...innerAngularMomenta.subarray(3 * row, 3 * row + 3));
      return innerMasses[row] > 0
        ? bullockSpin(momentum / (innerMasses[row] * speed(peaks, row) * peaks[2 * row]))
        : 0;
    };
    return {
      EncloseRadius: this.reals(
        LENGTH,
        "The distance to the furthest bound particle.",
        (row) => encloseRadii[row],
      ),
      MaximumCircularVelocity: this.reals(
        VELOCITY,
        "The largest sqrt(GM/r), with no particle nearer than its softening.",
        (row) => speed(peaks, row),
      ),
      MaximumCircularVelocityUnsoftened: this.reals(
        VELOCITY,
        "The largest sqrt(GM/r) off the centre.",
        (row) => speed(unsoftenedPeaks, row),
      ),
      MaximumCircularVelocityRadiusUnsoftened: this.reals(
        LENGTH,
        "The radius of the largest sqrt(GM/r) off the centre.",
        (row) => unsoftenedPeaks[2 * row],
      ),
      SpinParameter: this.reals(
        { ...PURE_NUMBER, storedPhysical: true },
        "Bullock's spin parameter, within the radius of the maximum circular velocity.",
        spin,
      ),
    };
  }

  overdensity(group: string, table: OverdensityTable, density: number): Columns {
    const spheres = memoised(() => this.overdensitySpheres(table, density));
    const radiusAt = (row: number): number => spheres(0).radii[row];
    const members = "particles in the sphere, bound or not";
    const byType = this.byType(table, members, this.types, (row) => spheres(0).places[row]);
    const columns = {
      SORadius: this.reals(
        LENGTH,
        "The radius at which the mean density first falls to the threshold.",
        radiusAt,
      ),
      TotalMass: this.reals(
        PHYSICAL_MASS,
        "The mass within that radius.",
        (row) => density * sphereVolume(radiusAt(row)),
      ),
      ...byType,
    };
    const counts = Object.keys(byType).filter((name) => name.startsWith("NumberOf"));
    return within(group, columns, counts);
  }

  /** Each row's radius and its place in the table; 0 and -1 for a satellite, or if the particles end too soon. */
  private overdensitySpheres(
    { steps }: OverdensityTable,
    density: number,
  ): { radii: Float64Array; places: Int32Array } {
    const { input, tables, units } = this.result;
    const coverages = BOUND_TYPES.map((type) => coverageOf(input, type));
    const periods = periodsOf(input);
    const isHeld = (row: number, radius: number): boolean => {
      const centre = tables.centres.slice(3 * row, 3 * row + 3).map((x) => x * units.length);
      return coverages.every(
        (each) => each.share === 1 && each.reach(centre, periods) >= radius * units.length,
      );
    };
    const isWhole = coverages.every((coverage) => coverage.isWhole);
    const [radii, places] = [new Float64Array(this.length), new Int32Array(this.length).fill(-1)];
    for (let row = 0, place = -1; row < this.length; row++) {
      if (this.hosts[row] !== row) continue;
      const step = stepAt(steps, ++place);
      const radius = radiusAtDensity(step, density);
      if (radius > 0 && (isWhole || isHeld(row, radius))) [radii[row], places[row]] = [radius, place];
    }
    return { radii, places };
  }

  private byType(
    { counts, masses }: TypeSums,
    members: string,
    types: readonly ParticleType[],
    placeOf: (row: number) => number,
  ): Columns {
    const columns: Columns = {};
    for (const type of types) {
      const [count, mass, text] = TYPE_NAMES[type] ?? [type, type, type];
      const index = PARTICLE_TYPES.indexOf(type);
      const from = (sums: Float64Array) => (row: number) =>
        placeOf(row) < 0 ? 0 : sums[TYPES * placeOf(row) + index];
      const description = `The number of ${text} particles among the ${members}.`;
      columns[`NumberOf${count}Particles`] = {
        open: () =>
          arrayField(
            new Uint32Array(this.length).map((_, row) => from(counts)(row)),
            [],
            { ...COUNT, description },
          ),
      };
      columns[mass] = this.reals(
        PHYSICAL_MASS,
        `The mass of the ${text} particles among the ${members}.`,
        from(masses),
      );
    }
    return columns;
  }

  /** Satellites are already by falling mass, so only the central can be out of place. */
  private massRanks(): Int32Array {
    const { masses } = this.result.tables.spheres[0];
    const ranks = new Int32Array(this.length);
    for (const [row, host] of this.hosts.entries()) {
      const isHeavier = totalAt(masses, row) > totalAt(masses, host);
      if (row !== host) ranks[row] = row - host - Number(isHeavier);
      if (isHeavier) ranks[host]++;
    }
    return ranks;
  }

  private indices(description: string, valueAt: (row: number) => number): Column {
    const values = (): BigInt64Array => toInt64(new Float64Array(this.length).map((_, row) => valueAt(row)));
    return { open: () => arrayField(values(), [], { ...COUNT, description }) };
  }

  /** `valueAt` is in working units. */
  private reals(
    meaning: FieldMeaning,
    description: string,
    valueAt: (row: number, axis: number) => number,
    width = 1,
  ): Column {
    const { mass, length, velocity } = this.result.units;
    const [ofMass, ofLength, ofTime] = meaning.dimensions;
    const unit = mass ** ofMass * length ** ofLength * (length / velocity) ** ofTime;
    const values = (): Float64Array =>
      new Float64Array(this.length * width).map((_, i) => unit * valueAt(Math.floor(i / width), i % width));
    return { open: () => arrayField(values(), width > 1 ? [width] : [], { ...meaning, description }) };
  }

  private vectors(
    meaning: FieldMeaning,
    description: string,
    valueAt: (row: number, axis: number) => number,
  ): Column {
    return this.reals(meaning, description, valueAt, 3);
  }
}
