// One small run, defined by its physical values, and written as each code would store it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { NumericArray } from "../../../src/arrays/numeric-array";
import { type AttributeInputs, writeHdf5 } from "../../../src/hdf5";
import { scratchFolder } from "../../fixtures/paths";

export const H = 0.7;
export const A = 0.25;
export const OMEGA = 0.3;
/** Comoving, in kpc. */
export const BOX = 10000;
export const KPC = 3.085678e21;
export const MASS_UNIT = 1.989e43;
/** How many particles of each type number. */
export const COUNTS = [40, 64, 0, 0, 12, 0];

const sequence = (length: number, value: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => value(i));
const scatter = (i: number): number => (i * 0.6180339887498949) % 1;
/** What a whole box weighs, in the mass unit without h. */
const TOTAL_MASS = OMEGA * 27.7537 * H ** 2 * (BOX / 1000) ** 3;

/** A type's true values: comoving kpc, peculiar km/s, the mass unit, and what follows from those; all without h. */
export function truth(type: number, count = COUNTS[type]) {
  const share = [0.15 / 40, 0.84 / 64, 0.1, 0.2, 0.01 / 12, 1e-5][type];
  const masses = sequence(count, (i) => TOTAL_MASS * share * (type === 1 ? 1 : 0.9 + 0.2 * scatter(i)));
  const densities = sequence(count, (i) => 1e-8 * (1 + i));
  return {
    coordinates: sequence(3 * count, (i) => BOX * scatter(i * i + 1000 * type + 1)),
    velocities: sequence(3 * count, (i) => 500 * (scatter(i + type) - 0.4)),
    ids: sequence(count, (i) => 1000 * type + i + 1),
    masses,
    densities,
    energies: sequence(count, (i) => 100 * (1 + i)),
    /** The radius that holds 48 neighbours. */
    supports: masses.map((mass, i) => Math.cbrt((3 * 48 * mass) / (4 * Math.PI * densities[i]))),
  };
}

export interface StoredField {
  values: NumericArray;
  width?: number;
  attributes?: AttributeInputs;
}

export interface ToyFile {
  groups: Record<string, AttributeInputs>;
  types: Record<number, Record<string, StoredField>>;
}

interface Style {
  counts?: number[];
  /** The code's unit of length, in kpc. */
  length?: number;
  /** The names of the attributes for the factor and the exponents of a and h, if the datasets have them. */
  attributes?: readonly [string, string, string];
  a?: number;
}

export const AREPO_ATTRIBUTES = ["to_cgs", "a_scaling", "h_scaling"] as const;
export const EAGLE_ATTRIBUTES = ["CGSConversionFactor", "aexp-scale-exponent", "h-scale-exponent"] as const;
export const UNITS = { UnitLength_in_cm: KPC, UnitMass_in_g: MASS_UNIT, UnitVelocity_in_cm_per_s: 1e5 };

/** The run as GADGET-2 would write it. Tests edit this into other dialects. */
export function toyFile({ counts = COUNTS, length = 1, attributes: names, a = A }: Style = {}): ToyFile {
  const field = (
    values: number[],
    factor: number,
    stated: [number, number, number],
    width?: number,
  ): StoredField => ({
    values: Float32Array.from(values, (value) => value * factor),
    width,
    attributes: names && Object.fromEntries(names.map((name, i) => [name, stated[i]])),
  });
  const L = KPC * length;
  const types: ToyFile["types"] = {};
  for (const [type, count] of counts.entries()) {
    if (count === 0) continue;
    const real = truth(type, count);
    types[type] = {
      Coordinates: field(real.coordinates, H / length, [L, 1, -1], 3),
      Velocities: field(real.velocities, a ** -0.5, [1e5, 0.5, 0], 3),
      ParticleIDs: { values: Uint32Array.from(real.ids) },
      ...(type !== 1 && { Masses: field(real.masses, H, [MASS_UNIT, 0, -1]) }),
      ...(type === 0 && {
        InternalEnergy: field(real.energies, 1, [1e10, 0, 0]),
        Density: field(real.densities, length ** 3 / H ** 2, [MASS_UNIT / L ** 3, -3, 2]),
        SmoothingLength: field(real.supports, H / length, [L, 1, -1]),
      }),
    };
  }
  const Header = {
    NumPart_ThisFile: Int32Array.from(counts),
    NumPart_Total: Uint32Array.from(counts),
    MassTable: counts.map((_, type) => (type === 1 ? H * truth(1).masses[0] : 0)),
    NumFilesPerSnapshot: Int32Array.of(1),
    Time: a,
    Redshift: 1 / a - 1,
    BoxSize: (BOX * H) / length,
    Omega0: OMEGA,
    OmegaLambda: 1 - OMEGA,
    HubbleParam: H,
  };
  return { groups: { Header }, types };
}

/** The file with more in its header, and without the attributes named in `dropped`. */
export function withHeader(file: ToyFile, added: AttributeInputs, dropped: string[] = []): ToyFile {
  const entries = Object.entries({ ...file.groups.Header, ...added }).filter(
    ([name]) => !dropped.includes(name),
  );
  return { ...file, groups: { ...file.groups, Header: Object.fromEntries(entries) } };
}

export async function writeToyHdf5(
  { groups, types }: ToyFile,
  path = join(scratchFolder(), "snap_003.hdf5"),
): Promise<string> {
  await writeHdf5(path, (out) => {
    for (const [name, attributes] of Object.entries(groups)) out.group(name, attributes);
    for (const [type, fields] of Object.entries(types)) {
      for (const [name, { values, width, attributes }] of Object.entries(fields)) {
        out.dataset(`PartType${type}/${name}`, values, {
          shape: width ? [values.length / width, width] : undefined,
          attributes,
        });
      }
    }
  });
  return path;
}

const lengthOf = ({ values, width = 1 }: StoredField): number => values.length / width;

/** The file in `count` pieces of unequal size. The first holds no gas. */
export function inPieces(file: ToyFile, count: number): ToyFile[] {
  return sequence(count, (piece) => piece).map((piece) => {
    const types: ToyFile["types"] = {};
    const counts = new Int32Array(6);
    for (const [type, fields] of Object.entries(file.types)) {
      const edge = (k: number): number =>
        Math.floor(
          lengthOf(fields.Coordinates) * (type === "0" ? Math.max(0, k - 1) / (count - 1) : (k / count) ** 2),
        );
      const [start, end] = [edge(piece), edge(piece + 1)];
      counts[Number(type)] = end - start;
      const cut = ({ values, width, attributes }: StoredField): StoredField => ({
        values: values.slice(start * (width ?? 1), end * (width ?? 1)),
        width,
        attributes,
      });
      if (end > start)
        types[Number(type)] = Object.fromEntries(
          Object.entries(fields).map(([name, field]) => [name, cut(field)]),
        );
    }
    return withHeader(
      { ...file, types },
      { NumPart_ThisFile: counts, NumFilesPerSnapshot: Int32Array.of(count) },
    );
  });
}

export interface BinaryStyle {
  format: 1 | 2;
  bigEndian?: boolean;
  doubles?: boolean;
  longIds?: boolean;
  gadget4Header?: boolean;
  /** Each block's label and field, in order. */
  blocks?: Record<string, string>;
  /** Whether to describe the blocks in an INFO block. */
  info?: boolean;
}

export const USUAL_BLOCKS = {
  POS: "Coordinates",
  VEL: "Velocities",
  ID: "ParticleIDs",
  MASS: "Masses",
  U: "InternalEnergy",
  RHO: "Density",
  HSML: "SmoothingLength",
};

/** The bytes of a binary snapshot, laid out as GADGET-2's user guide describes. */
export function binaryBytes({ groups, types }: ToyFile, style: BinaryStyle): Buffer {
  const encode = (values: NumericArray): Buffer => {
    const bytes = Buffer.from(values.slice().buffer);
    return style.bigEndian ? bytes[values.BYTES_PER_ELEMENT === 8 ? "swap64" : "swap32"]() : bytes;
  };
  const record = (bytes: Buffer): Buffer =>
    Buffer.concat([encode(Uint32Array.of(bytes.length)), bytes, encode(Uint32Array.of(bytes.length))]);
  const text = (value: string, length: number): Buffer => Buffer.from(value.padEnd(length));
  const block = (label: string, bytes: Buffer): Buffer[] => [
    ...(style.format === 2
      ? [record(Buffer.concat([text(label, 4), encode(Uint32Array.of(bytes.length + 8))]))]
      : []),
    record(bytes),
  ];
  const stated = (name: string): number[] => {
    const value = groups.Header[name] ?? 0;
    return typeof value === "number" ? [value] : Array.from(value as ArrayLike<number>);
  };
  const ints = (...names: string[]): Buffer => encode(Int32Array.from(names.flatMap(stated)));
  const longs = (...names: string[]): Buffer => encode(BigInt64Array.from(names.flatMap(stated), BigInt));
  const doubles = (...names: string[]): Buffer => encode(Float64Array.from(names.flatMap(stated)));
  const header = style.gadget4Header
    ? Buffer.concat(
        [
          longs("NumPart_ThisFile", "NumPart_Total"),
          doubles("MassTable", "Time", "Redshift", "BoxSize"),
          ints("NumFilesPerSnapshot"),
        ],
        192,
      )
    : Buffer.concat(
        [
          ints("NumPart_ThisFile"),
          doubles("MassTable", "Time", "Redshift"),
          ints("Flag_Sfr", "Flag_Feedback", "NumPart_Total", "Flag_Cooling", "NumFilesPerSnapshot"),
          doubles("BoxSize", "Omega0", "OmegaLambda", "HubbleParam"),
          ints("Flag_StellarAge", "Flag_Metals"),
          Buffer.alloc(24),
          ints("Flag_Entropy_ICs"),
        ],
        256,
      );
  const parts = block("HEAD", header);
  const entries: Buffer[] = [];
  for (const [label, name] of Object.entries(style.blocks ?? USUAL_BLOCKS)) {
    const fields = Object.values(types).flatMap((type) => type[name] ?? []);
    if (fields.length === 0) continue;
    const numbers = fields.flatMap(({ values }) => Array.from(values as Float32Array));
    const isWhole = fields[0].values instanceof Uint32Array;
    const [values, typeName] = isWhole
      ? style.longIds
        ? [BigUint64Array.from(numbers, BigInt), "LLONG"]
        : [Uint32Array.from(numbers), "LONG"]
      : style.doubles
        ? [Float64Array.from(numbers), "DOUBLE"]
        : [Float32Array.from(numbers), "FLOAT"];
    parts.push(...block(label, encode(values)));
    const { width = 1 } = fields[0];
    const flags = sequence(6, (type) => Number(types[type]?.[name] !== undefined));
    entries.push(
      text(label, 4),
      text(typeName + (width > 1 ? "N" : ""), 8),
      encode(Int32Array.of(width, ...flags)),
    );
  }
  return Buffer.concat([...parts, ...(style.info ? block("INFO", Buffer.concat(entries)) : [])]);
}

export function writeToyBinary(
  file: ToyFile,
  style: BinaryStyle,
  path = join(scratchFolder(), "snap_003"),
): string {
  writeFileSync(path, binaryBytes(file, style));
  return path;
}
