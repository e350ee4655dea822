// How every public call checks what it is given: first `checkOptions`, then one `check...` for each value.
// `what` is "caller: option", and every refusal reads "caller: option: expected X, received Y. Remedy."
import { didYouMean } from "./names";

const MAX_THREADS = 4096;

/** Options that mean the same in every call that takes them. */
const COMMON_OPTIONS: Record<string, (what: string, value: unknown) => unknown> = {
  signal: checkSignal,
  onProgress: checkCallback,
  threads: (what, value) => checkInteger(what, value, 1, MAX_THREADS),
};

/** A short account of a value, for "expected X, received Y" messages. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Promise) return "a Promise (is an await missing?)";
  const kind = value.constructor?.name ?? "Object";
  const article = /^[AEIO]/.test(kind) ? "an" : "a";
  const hasLength = Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
  return hasLength ? `${article} ${kind} of length ${value.length}` : `${article} ${kind}`;
}

/** By its prototype's depth, as code that runs in another context has its own `Object`. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/**
 * Refuses anything but an object whose keys are all `known`, and a wrong `signal`, `onProgress` or `threads`.
 * `undefined` means no options.
 */
export function checkOptions(caller: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  // By tag: a Promise or a Map has no keys of its own, and would pass for an empty object.
  if (Object.prototype.toString.call(options) !== "[object Object]") {
    throw wrongType(caller, "an options object", options);
  }
  const given = options as Record<string, unknown>;
  for (const key of Object.keys(given)) {
    if (!known.includes(key)) {
      const hint = didYouMean(key, known);
      throw new TypeError(`${caller}: unknown option "${key}".${hint} Options: ${known.join(", ")}.`);
    }
    if (Object.hasOwn(COMMON_OPTIONS, key) && given[key] !== undefined) {
      COMMON_OPTIONS[key](`${caller}: ${key}`, given[key]);
    }
  }
}

/** Returns `value` if it is one of `choices`, and otherwise says what the choices are. */
export function checkChoice<T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === value);
  if (chosen !== undefined) return chosen;
  const listed = choices.map((choice) => `"${choice}"`).join(", ");
  throw new RangeError(`${what}: expected one of ${listed}, received ${describeValue(value)}.`);
}

/** The error for a value of the wrong kind, such as a plain number in place of a quantity. */
export function wrongType(what: string, wanted: string, received: unknown, remedy = ""): TypeError {
  return new TypeError(`${what}: expected ${wanted}, received ${describeValue(received)}. ${remedy}`.trim());
}

/** As `wrongType`, but a RangeError for a wrong number. */
export function expected(what: string, wanted: string, received: unknown, remedy = ""): Error {
  const error = wrongType(what, wanted, received, remedy);
  return typeof received === "number" ? new RangeError(error.message) : error;
}

export function checkInteger(what: string, value: unknown, least: number, most = Infinity): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw expected(what, `a whole number ${range}`, value);
}

/** A finite number from `least` to `most`. */
export function checkNumber(what: string, value: unknown, least = -Infinity, most = Infinity): number {
  if (typeof value === "number" && Number.isFinite(value) && value >= least && value <= most) return value;
  if (most < Infinity) throw expected(what, `a number from ${least} to ${most}`, value);
  throw expected(what, least > -Infinity ? `a finite number of at least ${least}` : "a finite number", value);
}

export function checkPositive(what: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value < Infinity) return value;
  throw expected(what, "a number above 0", value);
}

export function checkText(what: string, value: unknown): string {
  if (typeof value === "string") return value;
  throw wrongType(what, "a string", value);
}

export function checkPath(what: string, value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  throw wrongType(what, "the path of a file", value);
}

export function checkFlag(what: string, value: unknown, otherwise: boolean): boolean {
  if (value === undefined) return otherwise;
  if (typeof value === "boolean") return value;
  throw expected(what, "true or false", value);
}

export function checkCallback(what: string, value: unknown): void {
  if (value !== undefined && typeof value !== "function") throw expected(what, "a function", value);
}

function checkSignal(what: string, value: unknown): void {
  // Not by class, since a notebook's signal can come from another realm.
  if (typeof (value as Partial<AbortSignal> | null)?.throwIfAborted === "function") return;
  throw expected(what, "an AbortSignal, such as controller.signal", value);
}

/** A whole number from the environment, if it is set. */
export function integerVariable(name: string, least: number): number | undefined {
  const given = process.env[name];
  return given ? checkInteger(name, Number.isNaN(Number(given)) ? given : Number(given), least) : undefined;
}
