import { didYouMean, foldName } from "../support/names";
import { describeValue } from "../support/options";
import type { CosmoArray } from "../units/public";
import type { CatalogueReader } from "./reader";

/**
 * A catalogue's properties as nested names, as in `properties.boundSubhalo.totalMass`. Case and underscores
 * are ignored, so `bound_subhalo.total_mass` works too. An unknown name is an error; test with `in`.
 */
export interface HaloProperties {
  readonly [name: string]: HaloProperties & CosmoArray;
}

/** Each key leads to a column's name or to more keys. */
type Branch = Map<string, Branch | string>;

/** Names that the language, test runners and notebooks try on any object. */
const PROBES = /^(then|toJSON|inspect|asymmetricMatch|nodeType|tagName|hasAttribute|length|[$@_].*)$/;

/** "BoundSubhalo", "virial_quantities" and "GroupIDs" give "boundSubhalo", "virialQuantities" and "groupIds". */
export function camelCase(name: string): string {
  const words = name.replace(/IDs/g, "Ids").match(/[A-Z]+(?![a-z])\d*|[A-Z]?[a-z\d.]+/g) ?? [name];
  const capitalised = words.map((word) => word[0].toUpperCase() + word.slice(1).toLowerCase());
  return words[0].toLowerCase() + capitalised.slice(1).join("");
}

/** The several names by which each of a catalogue's columns is known. */
export class ColumnNames {
  private builtTree?: Branch;

  constructor(private readonly reader: CatalogueReader) {}

  /** The name in the file, given that, its last parts, or the dotted path under `properties`. */
  resolve(name: string): string {
    if (typeof name !== "string") {
      throw new TypeError(`Expected the name of a property, received ${describeValue(name)}.`);
    }
    if (this.isExact(name)) return name;
    const matches = this.matching(name);
    if (matches.length === 1) return matches[0];
    const { format, columnNames } = this.reader;
    if (matches.length > 1) throw new RangeError(`"${name}" could be any of: ${listSome(matches)}.`);
    throw new RangeError(
      `This ${format} catalogue has no property "${name}".${didYouMean(name, columnNames)} ` +
        `Its columnNames are: ${listSome(columnNames)}.`,
    );
  }

  /** Whether `resolve` would succeed. */
  has(name: string): boolean {
    return this.isExact(name) || this.matching(name).length === 1;
  }

  /** The tree of properties, each of which calls `read` with its name in the file. */
  properties(read: (name: string) => CosmoArray): HaloProperties {
    return propertiesOf(this.tree, "properties", read);
  }

  /** What can follow these keys in the tree of properties. Nothing follows a column. */
  keysUnder(keys: readonly string[]): string[] | undefined {
    const node = this.nodeAt(keys);
    return node instanceof Map ? [...node.keys()] : undefined;
  }

  private nodeAt(keys: readonly string[]): Branch | string | undefined {
    let node: Branch | string | undefined = this.tree;
    for (const key of keys) node = node instanceof Map ? child(node, key) : undefined;
    return node;
  }

  private isExact(name: string): boolean {
    return this.reader.hasColumn?.(name) ?? this.reader.columnNames.includes(name);
  }

  private matching(name: string): string[] {
    const node = this.nodeAt(name.split("."));
    if (typeof node === "string") return [node];
    const ending = foldName(name.startsWith("/") ? name : `/${name}`);
    return this.reader.columnNames.filter((column) => foldName(`/${column}`).endsWith(ending));
  }

  private get tree(): Branch {
    if (this.builtTree) return this.builtTree;
    this.builtTree = new Map();
    for (const name of this.reader.columnNames) {
      for (const path of this.reader.propertyPaths?.(name) ?? [name.split("/").map(camelCase)]) {
        insert(this.builtTree, path, name);
      }
    }
    return this.builtTree;
  }
}

/** Where two columns want one place, the first keeps it; `get` still reaches both. */
function insert(branch: Branch, [key, ...rest]: string[], column: string): void {
  if (!branch.has(key)) branch.set(key, rest.length === 0 ? column : new Map());
  const next = branch.get(key);
  if (next instanceof Map && rest.length > 0) insert(next, rest, column);
}

function child(branch: Branch, key: string): Branch | string | undefined {
  return branch.get(key) ?? [...branch].find(([known]) => foldName(known) === foldName(key))?.[1];
}

function propertiesOf(branch: Branch, path: string, read: (name: string) => CosmoArray): HaloProperties {
  const open = (key: string, node: Branch | string): CosmoArray | HaloProperties =>
    typeof node === "string" ? read(node) : propertiesOf(node, `${path}.${key}`, read);
  const names = [...branch.keys()];
  const target = {};
  for (const [key, node] of branch) {
    Object.defineProperty(target, key, { enumerable: true, get: () => open(key, node) });
  }
  const value = (): string => `${path}: ${names.join(", ")}`;
  Object.defineProperty(target, Symbol.for("nodejs.util.inspect.custom"), { value });
  Object.defineProperty(target, Symbol.toPrimitive, { value });
  return new Proxy(target, {
    has: (_, key) => key in target || (typeof key === "string" && child(branch, key) !== undefined),
    get(_, key) {
      if (typeof key !== "string" || key in target) return Reflect.get(target, key);
      const node = child(branch, key);
      if (node !== undefined) return open(key, node);
      if (PROBES.test(key)) return undefined;
      throw new RangeError(`${path} has no "${key}".${didYouMean(key, names)} It has: ${listSome(names)}.`);
    },
  });
}

/** A list for a message, cut short if it is long. */
export function listSome(names: readonly string[], most = 24): string {
  if (names.length === 0) return "none";
  const more = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).join(", ") + more;
}
