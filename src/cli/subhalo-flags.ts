import { type Command, Option } from "commander";
import type { RunOptions } from "../spatial/public";
import { commaList, positiveNumber, wholeNumber } from "./arguments";
import type { SnapshotFlags } from "./snapshot-flags";

export interface SubhaloFlags extends SnapshotFlags, Pick<RunOptions, "threads" | "backend"> {
  linkingLengthRatio?: number;
  linkingLength?: number;
  minSize?: number;
  softening?: number;
  apertures?: number[];
  outputDir: string;
  snapshot: boolean;
  fields?: string[];
  compression: number;
  distributed?: boolean;
  quiet?: boolean;
}

export function addSearchFlags(command: Command): Command {
  return command
    .optionsGroup("Search:")
    .option(
      "-b, --linking-length-ratio <ratio>",
      "in mean dark-matter separations (default: 0.2)",
      positiveNumber,
    )
    .addOption(
      new Option("--linking-length <length>", "comoving, in the snapshot's unit")
        .argParser(positiveNumber)
        .conflicts("linkingLengthRatio"),
    )
    .option("--min-size <n>", "the fewest bound particles (default: 20)", wholeNumber(2))
    .option("--softening <kpc>", "physical and Plummer-equivalent (default: the run's)", positiveNumber)
    .option("--apertures <kpc>", "physical radii (default: 30,50)", (text) =>
      commaList(text).map(positiveNumber),
    );
}

export function addRunFlags(command: Command): Command {
  return command
    .optionsGroup("Options:")
    .option("-t, --threads <n>", "threads to use (default: every core allowed)", wholeNumber(1))
    .addOption(
      new Option("--backend <name>", "where to search for neighbours (default: auto)").choices([
        "auto",
        "cpu",
        "cuda",
      ]),
    );
}
