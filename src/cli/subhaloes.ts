import { type Command, Option } from "commander";
import { commaList, wholeNumber } from "./arguments";
import { snapshotOptions } from "./snapshot-flags";
import { addRunFlags, addSearchFlags, type SubhaloFlags } from "./subhalo-flags";
import { runInTerminal, say } from "./terminal";

const ABOUT = `Find the self-bound subhaloes in each friends-of-friends group, as SUBFIND does, and measure them as SOAP does.

swiftsimio and swiftgalaxy open both files that it writes.`;

const EXAMPLES = `
Examples:
  halotree subhaloes snap_0010.hdf5 -o catalogues
  halotree subhaloes snap_0010.hdf5 --apertures 10,30,100 --fields Coordinates,Masses,Velocities

Files written for NAME.hdf5:
  NAME_halo_properties.hdf5  the catalogue, in SOAP's layout
  NAME_membership.hdf5       the snapshot, with GroupNr_bound and Rank_bound

Outputs take their names only once both are whole. The input is never changed.`;

/** Adds `halotree subhaloes`. */
export function addSubhaloesCommand(program: Command): void {
  const command = program
    .command("subhaloes")
    .summary("find galaxies and bound subhaloes; in place of a subhalo finder and SOAP")
    .description(ABOUT)
    .argument("<snapshot>", "a snapshot, or any one of its pieces");
  addSearchFlags(command)
    .optionsGroup("Output:")
    .option("-o, --output-dir <folder>", "where to write", ".")
    .addOption(new Option("--no-snapshot", "write only the catalogue").conflicts("fields"))
    .option("--fields <names>", "the snapshot's only fields beside the membership", commaList)
    .option("--compression <level>", "the deflate level", wholeNumber(0, 9), 0)
    .option("--distributed", "on ranks: the snapshot as a piece each (default: above 2^30 particles)")
    .option("--no-distributed", "on ranks: one file, however large")
    .option("-q, --quiet", "print only warnings and errors");
  addRunFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (path: string, flags: SubhaloFlags) => {
      const { failOnOneRank } = await import("./ranks.js");
      await runSubhaloes(path, flags).catch(failOnOneRank);
    });
}

async function runSubhaloes(path: string, flags: SubhaloFlags): Promise<void> {
  const { openSnapshot } = await import("../snapshot/public.js");
  const { writeSubhaloFiles } = await import("./subhalo-files.js");
  const { joinPeers } = await import("../ranks/peers.js");
  const peers = await joinPeers();
  const speaks = !flags.quiet && (peers?.isRoot ?? true);
  await runInTerminal("Finding subhaloes", async ({ signal, onProgress }) => {
    const snapshot = await openSnapshot(path, snapshotOptions(flags));
    try {
      const controls = { signal, onProgress: speaks ? onProgress : undefined };
      const report = peers
        ? await (await import("./subhaloes-on-ranks.js")).writeSubhaloFilesOnRanks(
            peers,
            snapshot,
            flags,
            controls,
          )
        : await writeSubhaloFiles(snapshot, flags, controls);
      if (speaks) say(report);
    } finally {
      snapshot.close();
    }
  });
}
