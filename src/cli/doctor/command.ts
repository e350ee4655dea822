import { type Command, Option } from "commander";
import { wholeNumber } from "../arguments";

interface DoctorFlags {
  gpu?: boolean;
  mpi?: boolean;
  device: number;
  points: number;
}

/** Adds `halotree doctor`. */
export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description("report the back ends, SIMD level, MPI and Jupyter, and how to get what is missing")
    .option("--gpu", "check a GPU against the CPU and time both; installs nvcc if there is none")
    .option("--device <number>", "with --gpu: which GPU", wholeNumber(0, 1023), 0)
    .option("--points <count>", "with --gpu: the size of the benchmark", wholeNumber(100, 1e8), 4e6)
    .addOption(new Option("--mpi", "compile what ranks need, for nodes without a compiler").conflicts("gpu"))
    .action(async (flags: DoctorFlags, command: Command) => {
      const stray = ["device", "points"].find((name) => command.getOptionValueSource(name) === "cli");
      if (stray && !flags.gpu) command.error(`error: --${stray} needs --gpu`);
      if (flags.mpi) return (await import("./mpi.js")).prepareRanks();
      const healthy = flags.gpu
        ? await (await import("./gpu.js")).examineGpu(flags)
        : await (await import("./report.js")).reportInstallation();
      if (!healthy) process.exitCode = 1;
    });
}
