import { type Command, InvalidArgumentError } from "commander";
import type { AssumedUnits, ParticleType, SnapshotOptions } from "../snapshot/public";
import { commaList, positiveNumber } from "./arguments";

export interface SnapshotFlags {
  units?: AssumedUnits;
  littleH?: number;
  cosmological?: boolean;
  particleTypes?: SnapshotOptions["particleTypes"];
}

/** Adds the flags that stand for the options of `openSnapshot`. */
export function addSnapshotFlags(command: Command): void {
  command
    .optionsGroup("What a Gadget-family file leaves open:")
    .option("--units <length,mass,velocity>", "its code units, such as kpc,1e10*Msun,km/s", parseUnits)
    .option("--little-h <h>", "the h to remove, in place of its own", positiveNumber)
    .option("--cosmological", "its universe expands")
    .option("--no-cosmological", "its universe does not")
    .option("--particle-types <n=type,...>", "the set of a type number, such as 2=stars,5=none", parseTypes);
}

/** Rewrites the options of `openSnapshot` that a message advises as flags, and drops advice that no flag can follow. */
export function optionsAsFlags(message: string): string {
  return message
    .replace(/\{ units: \{ length: "(.+?)", mass: "(.+?)", velocity: "(.+?)" \} \}/g, "--units '$1,$2,$3'")
    .replaceAll("{ units }", "--units")
    .replace(
      "Mend it, or leave it out with snapshot.masked().",
      "Mend it in the file, or remove that particle.",
    )
    .replace(/\{ h: ([\d.]+) \}/g, "--little-h $1")
    .replaceAll("{ cosmological: true }", "--cosmological")
    .replaceAll("{ cosmological: false }", "--no-cosmological")
    .replace(
      /\{ particleTypes: \{ (.+?) \} \}/g,
      (_, pairs: string) =>
        `--particle-types ${pairs.replaceAll(": ", "=").replace(/[" ]/g, "").replaceAll("null", "none")}`,
    );
}

export function snapshotOptions({
  units,
  littleH,
  cosmological,
  particleTypes,
}: SnapshotFlags): SnapshotOptions {
  return { units, h: littleH, cosmological, particleTypes };
}

function parseUnits(text: string): AssumedUnits {
  const [length, mass, velocity, ...rest] = commaList(text);
  if (velocity !== undefined && rest.length === 0) return { length, mass, velocity };
  throw new InvalidArgumentError("Expected a length, a mass and a velocity, such as kpc,1e10*Msun,km/s.");
}

function parseTypes(text: string): SnapshotOptions["particleTypes"] {
  const pairs = commaList(text).map((pair) => pair.split("="));
  if (pairs.some(({ length }) => length !== 2))
    throw new InvalidArgumentError("Expected pairs such as 2=stars,3=stars.");
  return Object.fromEntries(
    pairs.map(([number, type]) => [number, type === "none" ? null : (type as ParticleType)]),
  );
}
