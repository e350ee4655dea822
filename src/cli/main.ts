#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { Command } from "commander";
import { packageVersion } from "../support/package-root";
import { addDoctorCommand } from "./doctor/command";
import { addFofCommand } from "./fof/command";
import { addInfoCommand } from "./info/command";
import { addLabCommand } from "./lab";
import { addReportCommand } from "./report";
import { addRunCommand } from "./run";
import { addSnapshotFlags } from "./snapshot-flags";
import { addSubhaloesCommand } from "./subhaloes";
import { printLibraryWarnings, reportFailure } from "./terminal";
import { addTreesCommand } from "./trees/command";

// h5wasm reads only metadata for most files. By default V8 would spend longer optimising that code than running it.
setFlagsFromString("--wasm-tiering-budget=200000000");

const program = new Command("halotree")
  .description("From a cosmological simulation snapshot to haloes, galaxies and pictures.")
  .version(packageVersion())
  .showHelpAfterError("Add --help to see the options.");

addFofCommand(program);
addSubhaloesCommand(program);
addTreesCommand(program);
addReportCommand(program);
addDoctorCommand(program);
addInfoCommand(program);
addLabCommand(program);
addRunCommand(program);
for (const command of program.commands) {
  if (!["fof", "subhaloes", "trees", "report", "info"].includes(command.name())) continue;
  addSnapshotFlags(command);
  command.hook("preAction", printLibraryWarnings);
}

// A reader that has seen enough, such as `head`, must not end a run that still has files to write.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportFailure(error);
});

program.parseAsync().catch(reportFailure);
