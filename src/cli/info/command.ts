import type { Command } from "commander";
import { type SnapshotFlags, snapshotOptions } from "../snapshot-flags";
import { say } from "../terminal";

/** Adds `halotree info FILE`. */
export function addInfoCommand(program: Command): void {
  program
    .command("info")
    .description("Show what is in a snapshot or a halo catalogue.")
    .argument("<file>", "a snapshot, or a SWIFT FOF, SOAP, Velociraptor, Caesar or Subfind catalogue")
    .option("-l, --long", "add each field's description, or list all of a catalogue's columns")
    .action(async (file: string, flags: SnapshotFlags & { long?: boolean }) => {
      const { describeFile } = await import("./text.js");
      for (const line of await describeFile(file, flags.long ?? false, snapshotOptions(flags))) say(line);
    });
}
