import { InvalidArgumentError } from "commander";

/** A parser for commander. It takes 1e6 as well as 1000000. */
export function wholeNumber(least: number, most = Infinity): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Expected a whole number ${range}.`);
  };
}

export function positiveNumber(text: string): number {
  if (Number(text) > 0 && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("Expected a number above 0.");
}

export const commaList = (text: string): string[] => text.split(/[,\s]+/).filter((item) => item !== "");
