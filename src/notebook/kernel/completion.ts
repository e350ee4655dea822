// Tab for names that no type lists, since they come from a file: a catalogue's columns and a particle set's fields.
import { Halo, HaloCatalogue } from "../../catalogues/public";
import { ParticleSet } from "../../snapshot/public";
import type { Completion, Executor } from "./tslab";

/** A variable and its properties, as in `galaxy.stars`. The one call allowed is `.halo(row)`, which is not made. */
const PATH = String.raw`(?<![\w$.])(?<path>[\w$]+(?:\s*\.[\w$]+(?:(?<=\.halo)\([^()]*\))?)*)`;
const OPEN_STRING = "[\"'`](?<typed>[^\"'`\\n]*)$";

const IN_CALL = new RegExp(
  String.raw`${PATH}\s*\.(?:column|get|has|isComputed|field|describe)\(\s*${OPEN_STRING}`,
);
const IN_COLUMNS = new RegExp(
  String.raw`${PATH},\s*\{[^{}]*\bcolumns:\s*\[(?:\s*(?:"[^"]*"|'[^']*'),)*\s*${OPEN_STRING}`,
);
const IN_PROPERTIES = new RegExp(String.raw`${PATH}\s*\.properties(?<keys>(?:\.[\w$]+)*)\.(?<typed>[\w$]*)$`);

/** How far before the cursor an expression may start, which bounds the time of the search. */
const REACH = 1000;

/** The names that fit at the cursor, where it follows a catalogue, a halo or particles from an earlier cell. */
export function completeNames(
  locals: Executor["locals"],
  code: string,
  cursor: number,
): Completion | undefined {
  const before = [...code].slice(Math.max(0, cursor - REACH), cursor).join("");
  const groups = (IN_CALL.exec(before) ?? IN_COLUMNS.exec(before) ?? IN_PROPERTIES.exec(before))?.groups;
  const names = groups && namesIn(locals, groups.path, groups.keys);
  if (!names) return undefined;
  const typed = groups.typed.toLowerCase();
  const starting = names.filter((name) => name.toLowerCase().startsWith(typed));
  const matches = starting.length > 0 ? starting : names.filter((name) => name.toLowerCase().includes(typed));
  return { matches, cursor_start: cursor - [...groups.typed].length, cursor_end: cursor };
}

function namesIn(locals: object, path: string, propertyKeys?: string): readonly string[] | undefined {
  try {
    const steps = path.replaceAll(/\s|\.halo\([^()]*\)/g, "").split(".");
    const value = steps.reduce<unknown>((owner, key) => Reflect.get(Object(owner), key), locals);
    const catalogue = value instanceof Halo ? value.catalogue : value;
    if (!(catalogue instanceof HaloCatalogue))
      return value instanceof ParticleSet ? value.fieldNames : undefined;
    return propertyKeys === undefined
      ? catalogue.columnNames
      : catalogue.names.keysUnder(propertyKeys.split(".").slice(1));
  } catch {
    // A getter that fails will say why when the cell is run.
    return undefined;
  }
}
