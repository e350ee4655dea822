import { basename, join } from "node:path";
import { type Command, Option } from "commander";
import type { RunOptions } from "../spatial/public";
import { commaList, positiveNumber, wholeNumber } from "./arguments";
import { type SnapshotFlags, snapshotOptions } from "./snapshot-flags";
import { runInTerminal, say, warn } from "./terminal";

interface SubhaloFlags extends SnapshotFlags, Pick<RunOptions, "threads" | "backend"> {
  linkingLengthRatio?: number;
  linkingLength?: number;
  minSize?: number;
  softening?: number;
  apertures?: number[];
  outputDir: string;
  snapshot: boolean;
  fields?: string[];
  compression: number;
  quiet?: boolean;
}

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

const SEARCH_SHARE = 0.85;

/** Adds `halotree subhaloes`. */
export function addSubhaloesCommand(program: Command): void {
  program
    .command("subhaloes")
    .summary("find galaxies and bound subhaloes; in place of a subhalo finder and SOAP")
    .description(ABOUT)
    .argument("<snapshot>", "a snapshot, or any one of its pieces")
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
    )
    .optionsGroup("Output:")
    .option("-o, --output-dir <folder>", "where to write", ".")
    .addOption(new Option("--no-snapshot", "write only the catalogue").conflicts("fields"))
    .option("--fields <names>", "the snapshot's only fields beside the membership", commaList)
    .option("--compression <level>", "the deflate level", wholeNumber(0, 9), 0)
    .option("-q, --quiet", "print only warnings and errors")
    .optionsGroup("Options:")
    .option("-t, --threads <n>", "threads to use (default: every core allowed)", wholeNumber(1))
    .addOption(
      new Option("--backend <name>", "where to search for neighbours (default: auto)").choices([
        "auto",
        "cpu",
        "cuda",
      ]),
    )
    .addHelpText("after", EXAMPLES)
    .action(runSubhaloes);
}

async function runSubhaloes(path: string, flags: SubhaloFlags): Promise<void> {
  const { openSnapshot } = await import("../snapshot/public.js");
  const { outputName } = await import("../snapshot/locate.js");
  const { namedFields, writeSnapshotFile } = await import("../snapshot/writer/particles.js");
  const { withStandardNames } = await import("../snapshot/transforms.js");
  const { findSubhaloesAt } = await import("../subhaloes/find-subhaloes.js");
  const { MEMBERSHIP_FIELDS } = await import("../subhaloes/files.js");
  const { prepareOutputs, writeTogether } = await import("../support/output-files.js");
  const { Progress, stage } = await import("../support/progress.js");
  const { quantity } = await import("../units/public.js");
  const { linkingLength, linkingLengthRatio, minSize, threads, backend, compression: compress } = flags;
  const [softening, apertures] = [flags.softening, flags.apertures].map((kpc) =>
    kpc === undefined ? undefined : quantity(kpc, "pkpc"),
  );

  await runInTerminal("Finding subhaloes", async ({ signal, onProgress }) => {
    const controls = { signal, onProgress: flags.quiet ? undefined : onProgress };
    const snapshot = await openSnapshot(path, snapshotOptions(flags));
    try {
      const name = outputName(basename(snapshot.path));
      const [catalogue, membership] = ["halo_properties", "membership"].map((kind) =>
        join(flags.outputDir, `${name}_${kind}.hdf5`),
      );
      const chosen = flags.fields && namedFields(withStandardNames(snapshot.reader), flags.fields);
      prepareOutputs(flags.snapshot ? [catalogue, membership] : [catalogue], snapshot.inputPaths());

      const options = {
        minSize,
        softening,
        apertures,
        threads,
        backend,
        ...stage(controls, 0, SEARCH_SHARE),
      };
      const subhaloes = await findSubhaloesAt(snapshot, { linkingLength, linkingLengthRatio }, options);

      const writing = new Progress(stage(controls, SEARCH_SHARE, 1));
      const layout = { compress, membership: flags.snapshot ? basename(membership) : undefined };
      const files = new Map([
        [catalogue, (to: string) => subhaloes.writeColumns(to, layout, writing.stage(0, 0.2))],
      ]);
      if (flags.snapshot) {
        const writes: typeof chosen =
          chosen && ((type, field) => MEMBERSHIP_FIELDS.includes(field) || chosen(type, field));
        files.set(membership, async (to) =>
          writeSnapshotFile(
            to,
            await subhaloes.labelledParticles(),
            { compress, writes, onUnreadable: warn },
            writing.stage(0.2, 1),
          ),
        );
      }
      await writeTogether(files, signal);
      if (!flags.quiet) say(`${subhaloes.census()}\nWrote ${[...files.keys()].join(", ")}`);
    } finally {
      snapshot.close();
    }
  });
}
