import { readFileSync, statSync } from "node:fs";
import { distance } from "fastest-levenshtein";
import { type ParameterEntry, readParameterLines } from "./parameter-lines";

const LARGEST_FILE = 4 << 20;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$/;
const TRUE = /^(1|true|on|yes)$/i;
const FALSE = /^(0|false|off|no)$/i;

/** Whether `name` is so like `known` that it must be a slip of the fingers. */
function isMisspelling(name: string, known: string): boolean {
  return name !== known && distance(name.toLowerCase(), known.toLowerCase()) <= (known.length > 8 ? 2 : 1);
}

/**
 * A SWIFT parameter file, addressed by "Section:key". A value is checked only when it is asked for, so
 * sections that the finder does not need can hold anything.
 */
export class ParameterFile {
  private readonly entries = new Map<string, ParameterEntry[]>();
  private readonly used = new Set<string>();
  private readonly malformed: ParameterEntry[] = [];

  constructor(
    readonly path: string,
    text: string | Uint8Array,
  ) {
    for (const entry of readParameterLines(path, text)) {
      if (entry.key === undefined) this.malformed.push(entry);
      else {
        const name = `${entry.section}:${entry.key}`;
        this.entries.set(name, [...(this.entries.get(name) ?? []), entry]);
      }
    }
  }

  static read(path: string): ParameterFile {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found) throw new Error(`${path}: no such file.`);
    if (found.isDirectory()) throw new Error(`${path} is a folder, not a parameter file.`);
    if (found.size > LARGEST_FILE) throw new Error(`${path} is over 4 MiB, so it is not a parameter file.`);
    return new ParameterFile(path, readFileSync(path));
  }

  /** Applies a `-P Section:key:value`, or another argument that amounts to one. */
  override(setting: string, place = `-P ${setting}`): void {
    const [, section, key, value] = /^\s*([^:\s]+):([^:\s]+):\s*(\S.*?)\s*$/.exec(setting) ?? [];
    if (!section) throw new Error(`-P ${setting}: expected Section:key:value, as in FOF:min_group_size:20.`);
    this.entries.set(`${section}:${key}`, [{ section, key, value, place }]);
  }

  forget(name: string): void {
    this.entries.delete(name);
  }

  keys(section: string): string[] {
    const prefix = `${section}:`;
    return [...this.entries.keys()].filter((n) => n.startsWith(prefix)).map((n) => n.slice(prefix.length));
  }

  has(name: string): boolean {
    return this.entries.has(name);
  }

  /** A parameter file of the values that were asked for, or of the rest, as they were typed. */
  toText(which: "used" | "unused"): string {
    const sections = new Map<string, string>();
    for (const [name, [{ section, key, value }]] of this.entries) {
      if (this.used.has(name) !== (which === "used") || section === "") continue;
      sections.set(section, `${sections.get(section) ?? `${section}:\n`}  ${key}: ${value}\n`);
    }
    return [...sections.values()].join("\n");
  }

  /** "file:line: Section:key", to start a message about a value. */
  locate(name: string): string {
    return `${this.entries.get(name)?.at(-1)?.place ?? this.path}: ${name}`;
  }

  fail(name: string, problem: string): never {
    throw new Error(`${this.locate(name)} ${problem}`);
  }

  /** Says that a parameter is missing, and points to the line that was probably meant to hold it. */
  missing(name: string, remedy = `Add it, or pass -P ${name}:VALUE.`): never {
    const [section, key] = name.split(":");
    this.checkSection(section);
    const meant = [...this.entries].find(
      ([other, [entry]]) => isMisspelling(other, name) || (entry.section === "" && entry.key === key),
    );
    if (meant) this.fail(meant[0], `is not known. Did you mean "${key}", indented under "${section}:"?`);
    throw new Error(`${this.path}: ${name} is missing. ${remedy}`);
  }

  /** Refuses what would silently drop a value of this section: a broken line, a lost indent, a misspelt title. */
  checkSection(section: string, knownKeys: readonly string[] = []): void {
    const broken = this.malformed.find((entry) => entry.section === section || entry.value === section);
    if (broken) {
      const expected = broken.value === section ? `"${section}:"` : '"key: value"';
      throw new Error(`${broken.place}: expected ${expected}, found "${broken.value}".`);
    }
    for (const [name, [entry]] of this.entries) {
      const key = entry.key ?? "";
      if (entry.section === "" && knownKeys.includes(key) && !this.has(`${section}:${key}`)) {
        throw new Error(`${entry.place}: "${key}" is outside any section. Indent it under "${section}:".`);
      }
      const isOverride = entry.place.startsWith("-P");
      if (isMisspelling(entry.section, section) && (isOverride || this.keys(section).length === 0)) {
        this.fail(name, `is in the unknown section "${entry.section}". Did you mean "${section}"?`);
      }
      const meant = knownKeys.find((known) => isMisspelling(key, known));
      if (entry.section === section && meant && !knownKeys.includes(key)) {
        this.fail(name, `is not known. Did you mean "${meant}"?`);
      }
    }
  }

  text(name: string): string | undefined {
    const value = this.raw(name);
    if (value === undefined || !/^["']/.test(value)) return value;
    const unquoted = this.parsed(name, value, "text with matching quotes");
    return typeof unquoted === "string" ? unquoted : this.refuse(name, "text");
  }

  number(name: string): number | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : this.toNumber(name, value, "a number, such as 0.2 or 1e10");
  }

  positive(name: string): number | undefined {
    const value = this.number(name);
    return value === undefined || value > 0 ? value : this.refuse(name, "a number above 0");
  }

  integer(name: string, least = Number.MIN_SAFE_INTEGER, most = Number.MAX_SAFE_INTEGER): number | undefined {
    const value = this.number(name);
    if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return value;
    if (most < Number.MAX_SAFE_INTEGER) return this.refuse(name, `a whole number from ${least} to ${most}`);
    const range = least > Number.MIN_SAFE_INTEGER ? `of at least ${least}` : "between -2^53 and 2^53";
    return this.refuse(name, `a whole number ${range}`);
  }

  flag(name: string): boolean | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    const plain = NUMBER.test(value) ? String(Number(value)) : value;
    return TRUE.test(plain) || (FALSE.test(plain) ? false : this.refuse(name, "0 or 1"));
  }

  numbers(name: string): number[] | undefined {
    const value = this.raw(name);
    if (value === undefined) return undefined;
    const expected = "a list of numbers, such as [0, 1, 0]";
    const list = this.parsed(name, value.startsWith("[") ? value : `[${value}]`, expected);
    if (!Array.isArray(list)) return this.refuse(name, expected);
    return list.map((item) => this.toNumber(name, String(item), expected));
  }

  refuse(name: string, expected: string): never {
    const value = this.entries.get(name)?.[0].value;
    return this.fail(name, `should be ${expected}, but is ${value ? `"${value}"` : "empty"}.`);
  }

  private raw(name: string): string | undefined {
    const [first, second] = this.entries.get(name) ?? [];
    if (second) this.fail(name, `is also set at ${first.place}. Keep one of the two.`);
    if (first?.value === "") this.fail(name, "has no value.");
    if (first?.value.includes("\uFFFD"))
      this.fail(name, "has characters that are not UTF-8. Save the file as UTF-8.");
    this.used.add(name);
    return first?.value;
  }

  private parsed(name: string, value: string, expected: string): unknown {
    // Loaded here: its 70 files would slow the start of a run on a bare snapshot.
    const { parse } = require("yaml") as typeof import("yaml");
    try {
      return parse(value, { schema: "failsafe", logLevel: "error" });
    } catch {
      return this.refuse(name, expected);
    }
  }

  private toNumber(name: string, value: string, expected: string): number {
    return NUMBER.test(value) && Number.isFinite(Number(value)) ? Number(value) : this.refuse(name, expected);
  }
}
