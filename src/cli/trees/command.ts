import type { Command } from "commander";
import { commaList } from "../arguments";
import { addRunFlags, addSearchFlags } from "../subhalo-flags";
import type { TreeFlags } from "./run";

const ABOUT = `Find the subhaloes of each snapshot of a run, and link them into merger trees by their particles' IDs.

The snapshots may come in any order. Open the result with openMergerTree.`;

const EXAMPLES = `
Example:
  halotree trees snap_*.hdf5 -o trees

Files written:
  merger_trees.hdf5          the links, and every column of the catalogues
  NAME_halo_properties.hdf5  for each snapshot NAME.hdf5: its catalogue, in SOAP's layout
  NAME_membership.hdf5       its ParticleIDs, GroupNr_bound and Rank_bound

A catalogue that this command or \`halotree subhaloes\` has already made of a snapshot is reused, so a
run that was stopped goes on from where it was.`;

/** Adds `halotree trees`. */
export function addTreesCommand(program: Command): void {
  const command = program
    .command("trees")
    .summary("follow galaxies through a run's snapshots, in merger trees")
    .description(ABOUT)
    .argument("<snapshots...>", "the outputs of one run");
  addSearchFlags(command)
    .option("--types <names>", "the particles to link by (default: darkMatter)", commaList)
    .optionsGroup("Output:")
    .option("-o, --output-dir <folder>", "where to write", ".")
    .option("-q, --quiet", "print only warnings and errors");
  addRunFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (paths: string[], flags: TreeFlags) => (await import("./run.js")).runTrees(paths, flags));
}
