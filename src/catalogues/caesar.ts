import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import { FileError, type Hdf5File } from "../hdf5";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType } from "../snapshot/public";
import { wholeCounts } from "../snapshot/swift/header";
import { readQuantity } from "../snapshot/swift/unit-attributes";
import { checkChoice, checkOptions } from "../support/options";
import { warn } from "../support/warn";
import { CosmoArray, type CosmoArrayOptions, Unit } from "../units/public";
import { camelCase } from "./column-names";
import type { HaloCatalogue } from "./halo-catalogue";
import { datasetsUnder, memoised, openWith } from "./opening";
import type { CatalogueOrigin, CatalogueReader } from "./reader";

/** Which of a Caesar file's tables to open, and how. */
export interface CaesarOptions {
  /** Haloes or galaxies. */
  groupType: "halo" | "galaxy";
  /** Divides `vel` and `minpotvel` by the scale factor, which mends a file made through yt 4.4 or earlier. */
  rescaleVelocities?: boolean;
}

const LISTS: Partial<Record<ParticleType, string>> = {
  gas: "glist",
  darkMatter: "dmlist",
  boundary: "dm2list",
  stars: "slist",
  blackHoles: "bhlist",
};

/** Opens the haloes or the galaxies of a Caesar catalogue. Centre types: "minpot" and "". */
export async function openCaesar(path: string, options: CaesarOptions): Promise<HaloCatalogue> {
  checkOptions("openCaesar", options, ["groupType", "rescaleVelocities"]);
  checkChoice("openCaesar: groupType", options?.groupType, ["halo", "galaxy"]);
  return openWith(path, (file) => caesarReader(file, options));
}

export const isCaesar = (file: Hdf5File): boolean => file.has("simulation_attributes");

function caesarReader(file: Hdf5File, { groupType, rescaleVelocities }: CaesarOptions): CatalogueReader {
  if (!isCaesar(file))
    throw new FileError(file.path, "not a Caesar catalogue: it has no simulation_attributes.");
  const group = `${groupType}_data`;
  const origin = originOf(file);
  const { scaleFactor = 1 } = origin;
  const h = file.attributes("simulation_attributes").number("hubble_constant");
  const columnNames = datasetsUnder(file, group).filter((name) => !name.startsWith(`${group}/lists/`));
  const has = (name: string): boolean => columnNames.includes(`${group}/${name}`);
  const unitOf = memoised((name: string) => file.dataset(name).attributes.text("unit") ?? "");

  function read(name: string, rows?: number[]): CosmoArray {
    const array = readQuantity(file.dataset(name), { ...caesarUnit(unitOf(name), h), scaleFactor }, rows);
    return rescaleVelocities && /\/(minpot)?vel$/.test(name) ? array.div(scaleFactor) : array;
  }
  const at = (name: string, index: number): CosmoArray => read(`${group}/${name}`, [index]).at(0);
  const centreTypes = ["minpot", ""].filter((type) => has(`${type}pos`));
  // Old files call dark matter "dlist"; in one whose haloes have a "dmlist", that name means dust.
  const isOld = has("dlist_start") && !has("dmlist_start") && !file.has("halo_data/dmlist_start");
  const lists = isOld ? { ...LISTS, darkMatter: "dlist" } : LISTS;
  let velocitiesChecked = Math.abs(scaleFactor - 1) < 0.01;

  return {
    format: `Caesar${groupType === "galaxy" ? " galaxy" : ""}`,
    path: file.path,
    length: has("pos") ? file.dataset(`${group}/pos`).length : 0,
    columnNames,
    origin,
    summaryColumns: ["GroupID", "masses.total", "masses.stellar", "masses.gas", "radii.total_half_mass"],
    massColumn: "masses.total",
    propertyPaths(name) {
      const [dictionary, ...key] = name.slice(name.lastIndexOf("/") + 1).split(".");
      return [key.length > 0 ? [camelCase(dictionary), camelCase(key.join("."))] : [camelCase(dictionary)]];
    },
    column: (name) => read(name),
    value: (name, index) => read(name, [index]).at(0),
    centre(index, { centreType = "minpot", velocityCentreType = centreType }) {
      checkChoice("Caesar centreType", centreType, centreTypes);
      checkChoice("Caesar velocityCentreType", velocityCentreType, [...centreTypes, "members"]);
      return { position: at(`${centreType}pos`, index), velocity: at(`${velocityCentreType}vel`, index) };
    },
    extent: (index) =>
      has("dicts/radii.total_rmax")
        ? { centre: at("pos", index), radius: at("dicts/radii.total_rmax", index), approximate: true }
        : undefined,
    rowEvidence: (index) => ({ centreOfMass: at("pos", index) }),
    members(index, type) {
      const list = lists[type];
      if (!has(`${list}_start`) || !file.has(`${group}/lists/${list}`)) return undefined;
      const range = RowRanges.from([[at(`${list}_start`, index).value, at(`${list}_end`, index).value]]);
      return { rows: toFloat64(file.dataset(`${group}/lists/${list}`).read(range)) };
    },
    checkVelocity(index, membersMean) {
      if (velocitiesChecked) return;
      const mean = membersMean();
      const stored = at("vel", index).like(mean);
      const isNear = (factor: number): boolean =>
        stored.sub(mean.mul(factor)).norm().value < 0.2 * Math.abs(1 - scaleFactor) * mean.norm().value;
      const verdict = [1, scaleFactor, 1 / scaleFactor].find(isNear);
      velocitiesChecked = verdict !== undefined;
      if (verdict !== undefined && verdict !== 1)
        warnOfVelocities(file.path, scaleFactor, verdict === scaleFactor);
    },
    close: () => file.close(),
  };
}

function warnOfVelocities(path: string, scaleFactor: number, tooSmall: boolean): void {
  const remedy = tooSmall
    ? "as Caesar writes them through yt 4.4. They are used as stored; to mend the velocity centres, " +
      "call openCaesar with { rescaleVelocities: true }"
    : "so this file needs no mending. Call openCaesar without rescaleVelocities";
  const problem = `too ${tooSmall ? "small" : "large"} by the scale factor (${scaleFactor})`;
  warn("HALOTREE_CAESAR_VELOCITIES", `${path}: its velocities are ${problem}, ${remedy}.`);
}

/** In yt's units "cm" after a length makes it comoving, and "h" is the Hubble parameter. */
function caesarUnit(text: string, h: number | undefined): CosmoArrayOptions {
  const lengths = /\b([kM]?pc)(cm)?\b/g;
  const unit = text
    .replace(lengths, "$1")
    .replace(/\bh\b/g, `${h ?? 1}`)
    .replace("dimensionless", "");
  const comoving = /pccm\b/.test(text);
  // Speeds are in km/s and do not scale, so only parsecs count towards the exponent.
  const [inParsecs, inSeconds] = [unit, unit.replace(lengths, "s")].map(
    (expression) => Unit.parse(expression).dimensions[1],
  );
  return { unit, comoving, scaleExponent: inParsecs - inSeconds, h: h || undefined };
}

function originOf(file: Hdf5File): CatalogueOrigin {
  const simulation = file.attributes("simulation_attributes");
  const header = file.attributes("simulation_attributes/parameters");
  const scaleFactor =
    simulation.number("cosmological_simulation") === 0 ? undefined : simulation.number("scale_factor");
  const [size, unit] = [simulation.number("boxsize"), simulation.text("boxsize_units")];
  const measure = unit && caesarUnit(unit, simulation.number("hubble_constant"));
  const counts = (wholeCounts(header, "NumPart_Total") ?? []).map((count, i) => [PARTICLE_TYPES[i], count]);
  return {
    scaleFactor,
    boxSize:
      size && measure
        ? new CosmoArray(Float64Array.of(size), { ...measure, shape: [], scaleFactor: scaleFactor ?? 1 })
        : undefined,
    particleCounts: Object.fromEntries(counts.filter(([type]) => type in LISTS)),
  };
}
