// Which field each record of a binary file holds, and of which particles.
import { bytesPerElement, type NumberType } from "../../../arrays/number-types";
import { FileError } from "../../../hdf5";
import type { BinaryHeader } from "./header";
import { type FileBytes, type FileRecord, type Layout, numbersIn } from "./records";

/** A record that is understood: rows of `width` numbers, for each of `types` in turn. */
export interface BinaryBlock {
  /** The field's name in HDF5 snapshots or, if it has none there, the block's label. */
  name: string;
  offset: number;
  types: readonly number[];
  type: NumberType;
  width: number;
}

interface KnownBlock {
  name: string;
  /** The particle types that it may cover, the likeliest first. */
  covers: readonly (readonly number[])[];
  widths?: readonly number[];
}

const ALL = Array.from({ length: 12 }, (_, type) => type);
const [GAS, STARS, BLACK_HOLES, GAS_AND_STARS] = [[0], [4], [5], [0, 4]];
const ofGas = (name: string): KnownBlock => ({ name, covers: [GAS] });

const KNOWN_BLOCKS = new Map<string, KnownBlock>(
  Object.entries({
    POS: { name: "Coordinates", covers: [ALL], widths: [3] },
    VEL: { name: "Velocities", covers: [ALL], widths: [3] },
    ID: { name: "ParticleIDs", covers: [ALL] },
    MASS: { name: "Masses", covers: [] },
    POT: { name: "Potential", covers: [ALL] },
    ACCE: { name: "Acceleration", covers: [ALL], widths: [3] },
    TSTP: { name: "TimeStep", covers: [ALL] },
    U: ofGas("InternalEnergy"),
    RHO: ofGas("Density"),
    HSML: ofGas("SmoothingLength"),
    NE: ofGas("ElectronAbundance"),
    NH: ofGas("NeutralHydrogenAbundance"),
    SFR: ofGas("StarFormationRate"),
    TEMP: ofGas("Temperature"),
    VOL: ofGas("Volume"),
    AGE: { name: "StellarFormationTime", covers: [STARS, [4, 5], [2, 3, 4]] },
    Z: { name: "Metallicity", covers: [GAS_AND_STARS, [0, 4, 5]], widths: [1, 11, 15] },
    Zs: { name: "ElementMasses", covers: [GAS_AND_STARS], widths: [11, 15, 16] },
    iM: { name: "InitialMass", covers: [STARS] },
    HSMS: { name: "StellarSmoothingLength", covers: [STARS] },
    BHMA: { name: "BH_Mass", covers: [BLACK_HOLES] },
    BHMD: { name: "BH_Mdot", covers: [BLACK_HOLES] },
  }),
);

/** A file in which one of these has the wrong size has a false header. */
const ESSENTIAL = ["POS", "VEL", "ID", "MASS", "U"];

/** An entry of the `INFO` block: a label, a type's name, a width, and a flag for each of six particle types. */
const INFO_ENTRY = { bytes: 40, typeAt: 4, widthAt: 12, flagsAt: 16 };
const INFO_TYPES: Partial<Record<string, NumberType>> = {
  FLOAT: "float32",
  DOUBLE: "float64",
  LONG: "uint32",
  LLONG: "uint64",
};

type Reading = Pick<BinaryBlock, "types" | "type" | "width">;

/** The records after the header, as fields. One that allows no reading, or several, is left out. */
export function identifyBlocks(
  file: FileBytes,
  layout: Layout,
  header: BinaryHeader,
  records: readonly FileRecord[],
): BinaryBlock[] {
  const blocks = new BlockList(file, layout, header);
  if (layout.format === 2) addLabelled(blocks, records);
  else addInOrder(blocks, records);
  const needed = ["POS", ...(layout.format === 1 ? ["VEL", "ID"] : [])];
  const missing = blocks.count(ALL) > 0 ? needed.find((label) => !blocks.found.has(label)) : undefined;
  if (missing)
    throw new FileError(file.path, `it has no ${missing} block, so it is truncated or not a snapshot.`);
  return [...blocks.found.values()];
}

class BlockList {
  readonly found = new Map<string, BinaryBlock>();

  constructor(
    readonly file: FileBytes,
    readonly layout: Layout,
    readonly header: BinaryHeader,
  ) {}

  count(types: readonly number[]): number {
    return types.reduce((sum, type) => sum + (this.header.NumPart_ThisFile[type] ?? 0), 0);
  }

  flag(name: string): number {
    return this.header[name]?.[0] ?? 0;
  }

  /** The types whose masses are in a block, and not in the header. */
  get withMassBlock(): number[] {
    return ALL.filter((type) => this.header.MassTable[type] === 0);
  }

  /** Adds a record under a label, if its size allows. `stated` is what the file's `INFO` block says of it. */
  add(label: string, record: FileRecord | undefined, stated?: Reading): boolean {
    if (!record || record.size === 0 || this.found.has(label)) return false;
    const fits = ({ types, type, width }: Reading): boolean =>
      this.count(types) * width * bytesPerElement(type) === record.size;
    const known = KNOWN_BLOCKS.get(label);
    const readings = stated && fits(stated) ? [stated] : this.readingsOf(label).filter(fits);
    const distinct = new Set(
      readings.map(({ types }) => String(types.filter((type) => this.count([type]) > 0))),
    );
    if (readings.length === 0 || (!known && distinct.size > 1)) {
      if (!ESSENTIAL.includes(label)) return false;
      const [{ types, width }] = this.readingsOf(label);
      const claim = `its header counts ${this.count(types)} particles for the ${label} block`;
      const problem = `${record.size} bytes are not ${width} number(s) of 4 or 8 bytes for each`;
      throw new FileError(this.file.path, `${claim}, but that block's ${problem}: the file is corrupt.`);
    }
    const holdsEntropy = label === "U" && this.flag("Flag_Entropy_ICs") === 1;
    const name = holdsEntropy ? "Entropy" : (known?.name ?? label);
    this.found.set(label, { name, offset: record.offset, ...readings[0] });
    return true;
  }

  /** Whether a record holds the gas's smoothing lengths: spheres of those radii hold a kernel's worth of mass. */
  holdsSmoothingLengths(record: FileRecord | undefined): boolean {
    const [densities, masses, count] = [this.found.get("RHO"), this.found.get("MASS"), this.count(GAS)];
    if (!densities || record?.size !== count * bytesPerElement(densities.type)) return false;
    const sampled = Math.min(count, 15);
    const first = ({ offset, type }: Pick<BinaryBlock, "offset" | "type">): number[] => {
      const bytes = this.file.read(offset, sampled * bytesPerElement(type));
      return numbersIn(bytes, this.layout)(type === "float64" ? type : "float32", 0, sampled);
    };
    const [radius, density] = [first({ ...densities, offset: record.offset }), first(densities)];
    const mass = masses?.types.includes(0) ? first(masses) : radius.map(() => this.header.MassTable[0]);
    const neighbours = radius.map((h, i) => ((4 / 3) * Math.PI * h ** 3 * density[i]) / mass[i]);
    return neighbours.filter((number) => number > 8 && number < 1000).length > 0.75 * sampled;
  }

  private readingsOf(label: string): Reading[] {
    const known = KNOWN_BLOCKS.get(label);
    const precisions: NumberType[] = label === "ID" ? ["uint32", "uint64"] : ["float32", "float64"];
    if (label !== "ID" && this.found.get("VEL")?.type === "float64") precisions.reverse();
    const covers = label === "MASS" ? [this.withMassBlock] : known?.covers;
    return (known ? precisions : precisions.slice(0, 1)).flatMap((type) =>
      (covers ?? [GAS, ALL, STARS, GAS_AND_STARS, BLACK_HOLES]).flatMap((types) =>
        (known ? (known.widths ?? [1]) : [1, 3]).map((width) => ({ types, type, width })),
      ),
    );
  }
}

function addLabelled(blocks: BlockList, records: readonly FileRecord[]): void {
  const info = records.find(({ label }) => label === "INFO");
  const stated = info ? readInfo(blocks, info) : undefined;
  for (const record of records) {
    const label = record.label ?? "";
    if (label !== "INFO") blocks.add(label, record, label === "MASS" ? undefined : stated?.get(label));
  }
}

function readInfo({ file, layout }: BlockList, { offset, size }: FileRecord): Map<string, Reading> {
  const readings = new Map<string, Reading>();
  if (size % INFO_ENTRY.bytes !== 0 || size > 1000 * INFO_ENTRY.bytes) return readings;
  const bytes = file.read(offset, size);
  const read = numbersIn(bytes, layout);
  const text = (at: number, length: number): string => bytes.toString("latin1", at, at + length).trimEnd();
  for (let at = 0; at < size; at += INFO_ENTRY.bytes) {
    // An N ends the type of a block with several columns.
    const type = INFO_TYPES[text(at + INFO_ENTRY.typeAt, 8).replace(/N$/, "")];
    const [[width], flags] = [
      read("int32", at + INFO_ENTRY.widthAt),
      read("int32", at + INFO_ENTRY.flagsAt, 6),
    ];
    if (type && width > 0)
      readings.set(text(at, 4), { type, width, types: ALL.filter((number) => flags[number]) });
  }
  return readings;
}

/** Format 1 has no labels. Past the density the order depends on the build, so the smoothing length must show it. */
function addInOrder(blocks: BlockList, all: readonly FileRecord[]): void {
  const records = all.filter(({ size }) => size > 0);
  let next = 0;
  const take = (label: string): boolean => blocks.add(label, records[next++]);
  for (const label of ["POS", "VEL", "ID"]) take(label);
  if (blocks.count(blocks.withMassBlock) > 0 && !take("MASS")) {
    throw new FileError(
      blocks.file.path,
      "it has no MASS block, though its header gives no masses: it is truncated.",
    );
  }
  if (blocks.count([0]) === 0 || !take("U") || !take("RHO")) return;
  const hasCooling = blocks.flag("Flag_Cooling") > 0 && blocks.holdsSmoothingLengths(records[next + 2]);
  if (hasCooling) for (const label of ["NE", "NH"]) take(label);
  if (!blocks.holdsSmoothingLengths(records[next])) return;
  take("HSML");
  if (!hasCooling || blocks.flag("Flag_Sfr") !== 1 || !take("SFR") || blocks.flag("Flag_StellarAge") !== 1)
    return;
  if ((blocks.count([4]) === 0 || take("AGE")) && blocks.flag("Flag_Metals") > 0) take("Z");
}
