import { typeNumber } from "../snapshot/particle-types";
import type { SnapshotReader } from "../snapshot/reader";
import { SWIFT_TYPE_NAMES } from "../snapshot/swift/type-names";
import type { FieldFilter } from "../snapshot/writer/particles";
import { namedFields } from "../snapshot/writer/particles";
import { didYouMean } from "../support/names";
import { ParameterFile } from "./parameter-file";

/** Which fields the output snapshot holds, and what it is called. */
export interface OutputSelection {
  writes: FieldFilter;
  basename?: string;
  subdir?: string;
}

const LOSSY = /^(DScale[1-6]|DMantissa(9|13|21)|FMantissa(9|13)|HalfFloat|BFloat16|Nbit(32|36|40|44|48|56))$/;

export const EVERY_FIELD: OutputSelection = { writes: () => true };

/** Reads the "Default" section of an output selection: the only one that SWIFT's `fof` uses. */
export function readOutputSelection(path: string): OutputSelection {
  const file = ParameterFile.read(path);
  file.checkSection("Default");
  const choices = readChoices(file, "Default");
  return {
    basename: file.text("Default:basename"),
    subdir: file.text("Default:subdir"),
    writes: (type, field) => {
      const name = SWIFT_TYPE_NAMES[typeNumber(type)];
      return choices.get(`${field}_${name}`) ?? choices.get(`Standard_${name}`) ?? true;
    },
  };
}

/** A lossy filter counts as "on": fields are written as exactly as they were read. */
function readChoices(file: ParameterFile, section: string): Map<string, boolean> {
  const choices = new Map<string, boolean>();
  for (const key of file.keys(section)) {
    if (["basename", "subdir", "subsample", "subsample_fraction"].includes(key)) continue;
    const name = `${section}:${key}`;
    const type = key.slice(key.lastIndexOf("_") + 1);
    if (!SWIFT_TYPE_NAMES.some((known) => known === type)) {
      file.fail(name, `does not end in a particle type.${didYouMean(type, SWIFT_TYPE_NAMES)}`);
    }
    const value = file.text(name) ?? "";
    const isOff = /^(off|false|no|0)$/i.test(value);
    if (!isOff && !/^(on|true|yes|1)$/i.test(value) && !LOSSY.test(value)) {
      file.refuse(name, '"on", "off" or the name of a lossy filter');
    }
    choices.set(key, !isOff);
  }
  return choices;
}

/** Keeps only the named fields of a selection, and `FOFGroupIDs`. */
export function narrowed(
  selection: OutputSelection,
  fields: readonly string[] | undefined,
  input: SnapshotReader,
): OutputSelection {
  if (!fields) return selection;
  const isNamed = namedFields(
    input,
    fields.filter((name) => name !== "FOFGroupIDs"),
  );
  return { ...selection, writes: (type, name) => name === "FOFGroupIDs" || isNamed(type, name) };
}
