import { didYouMean } from "./names";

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

/** Refuses anything but an object whose keys are all `known`. `undefined` means no options. */
export function checkOptions(caller: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  const isRecord = typeof options === "object" && options !== null;
  if (!isRecord || Array.isArray(options) || ArrayBuffer.isView(options)) {
    throw new TypeError(`${caller}: expected an options object, received ${describeValue(options)}.`);
  }
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const hint = didYouMean(key, known);
    throw new TypeError(`${caller}: unknown option "${key}".${hint} Options: ${known.join(", ")}.`);
  }
}

/** Returns `value` if it is one of `choices`, and otherwise says what the choices are. */
export function checkChoice<T extends string>(what: string, value: unknown, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === value);
  if (chosen !== undefined) return chosen;
  const listed = choices.map((choice) => `"${choice}"`).join(", ");
  throw new RangeError(`${what}: expected one of ${listed}, received ${describeValue(value)}.`);
}

/** A TypeError for a value of the wrong kind, and a RangeError for a wrong number. */
export function expected(what: string, wanted: string, received: unknown, remedy = ""): Error {
  const message = `${what}: expected ${wanted}, received ${describeValue(received)}. ${remedy}`.trim();
  return typeof received === "number" ? new RangeError(message) : new TypeError(message);
}

export function checkInteger(what: string, value: unknown, least: number, most = Infinity): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw expected(what, `a whole number ${range}`, value);
}

export function checkFlag(what: string, value: unknown, otherwise: boolean): boolean {
  if (value === undefined) return otherwise;
  if (typeof value === "boolean") return value;
  throw expected(what, "true or false", value);
}

export function checkCallback(what: string, value: unknown): void {
  if (value !== undefined && typeof value !== "function") throw expected(what, "a function", value);
}
