import { type Command, Option } from "commander";
import { commaList, wholeNumber } from "../arguments";
import type { FofOptions } from "./run";

const ABOUT = `Find friends-of-friends haloes, as SWIFT's stand-alone \`fof\` does.

With a SWIFT parameter file it takes SWIFT's flags and writes SWIFT's files. With a snapshot it needs nothing else: every type is read, dark matter links and baryons attach.`;

const EXAMPLES = `
Examples:
  halotree fof --cosmology --hydro --stars --black-holes --threads 16 params.yml
  halotree fof -c -P InitialConditions:file_name:snap_0010.hdf5 params.yml
  halotree fof snap_0010.hdf5 --csv --no-snapshot
  halotree fof snap_0010.hdf5 --link stars --attach gas --linking-length 0.03
  halotree fof snap_0010.hdf5 --seed-mass 1e10
  halotree fof --cosmology params.yml --series snap_*.hdf5

Files written:  with parameters               with NAME.hdf5
  catalogue     FOF:basename_0000.hdf5        NAME_groups.hdf5
  snapshot      Snapshots:basename_0000.hdf5  NAME_fof.hdf5
  seeds         FOF:basename_seeds_0000.hdf5  NAME_seeds.hdf5

Outputs take their names only once all are whole. The input is never changed.`;

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds `halotree fof`. */
export function addFofCommand(program: Command): void {
  const command = program
    .command("fof")
    .summary("find friends-of-friends haloes; a drop-in for SWIFT's fof")
    .description(ABOUT)
    .argument("<file>", "a SWIFT parameter file, or a snapshot")
    .optionsGroup("As in SWIFT:")
    .option("-c, --cosmology", "use the cosmology, as a relative linking length must")
    .option("--hydro", "read the gas")
    .option("--stars", "read the stars")
    .option("--black-holes", "read the black holes")
    .option("--sinks", "read the sinks")
    .option("-P, --param <Section:key:value>", "set a parameter; can be repeated", repeated)
    .option("-t, --threads <n>", "threads to use (default: every core allowed)", wholeNumber(1))
    .option("-v, --verbose <level>", "1 adds the settings and timings", wholeNumber(0))
    .optionsGroup("Groups (each overrides its parameter):")
    .option("-b, --linking-length-ratio <ratio>", "in mean dark-matter separations (default: 0.2)")
    .addOption(
      new Option("--linking-length <length>", "comoving, in the internal or the snapshot's units").conflicts(
        "linkingLengthRatio",
      ),
    )
    .option("--min-group-size <n>", "the fewest linking particles (default: 32)")
    .option("--count-attached", "count attached particles too, as up to SWIFT 2025.04")
    .option("--link <types>", "types that link (default: darkMatter)", commaList)
    .option("--attach <types>", 'types that attach, or "none" (default: gas,stars,blackHoles)', commaList)
    .optionsGroup("Black-hole seeding:")
    .option("--seed-mass <Msun>", "seed haloes above this mass that have gas and no black hole")
    .option("--apply-seeds", "make the change in the output snapshot too")
    .addOption(
      new Option(
        "--series <snapshots...>",
        "seed through these snapshots, on the parameter file's schedule",
      ).conflicts(["applySeeds", "fields"]),
    )
    .optionsGroup("Output:")
    .option("-o, --output-dir <folder>", "where to write (default: the working folder)")
    .option("--csv", "also write the catalogue, and any seeds, as CSV")
    .addOption(new Option("--no-snapshot", "write no snapshot").conflicts(["applySeeds", "fields"]))
    .option("--fields <names>", "the snapshot's only fields beside FOFGroupIDs", commaList)
    .option("--distributed", "on ranks: a piece each, under a virtual file (default: above 2^30 particles)")
    .option("--no-distributed", "on ranks: one file, however large")
    .option("-q, --quiet", "print only warnings and errors")
    .optionsGroup("Options:")
    .addOption(
      new Option("--backend <name>", "where to link (default: auto)").choices(["auto", "cpu", "cuda"]),
    )
    .addHelpText("after", EXAMPLES)
    .action(async (path: string, options: FofOptions) => {
      const { runFofCommand } = await import("./run.js");
      const { failOnOneRank } = await import("../ranks.js");
      await runFofCommand(path, options).catch(failOnOneRank);
    });
  // SWIFT's debugging and pinning flags change no result, and must not break a job script.
  for (const flags of [
    "-a, --pin",
    "-e, --fpe",
    "-f, --cpu-frequency <hz>",
    "-y, --task-dumps <n>",
    "-Y, --threadpool-dumps <n>",
  ]) {
    command.addOption(new Option(flags).hideHelp());
  }
}
