// The program that launchRanks starts on every rank. Its argument is the job's folder.
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { connectRanks } from "../connect";
import { markFailureExplained } from "../ending";
import { PeerFailure, partsOf } from "../failures";
import { JobFolder, type TaskMessage } from "./job-folder";
import type { RankTask } from "./launch";

const PROGRESS_MILLISECONDS = 100;
const SELF_CONTAINED =
  "The function runs in another process, and sees nothing around it: pass values in `args`, and use require() inside it.";

const folder = new JobFolder(process.argv[2]);
let ownRank = 0;

/** "halotree" is this very copy, wherever the working folder is. */
function requireForTask(): (name: string) => unknown {
  const fromWorkingFolder = createRequire(join(process.cwd(), "task.js"));
  return (name) =>
    name === "halotree" ? require(join(__dirname, "..", "..", "index")) : fromWorkingFolder(name);
}

async function loadTask({ task }: TaskMessage): Promise<RankTask<unknown, unknown>> {
  if ("source" in task) {
    // Bundlers that keep names wrap inner functions in __name().
    const make = compileFunction(`return (${task.source});`, ["require", "__name"], {
      filename: "launchRanks task",
    });
    return make(requireForTask(), (named: unknown) => named);
  }
  const { default: exported } = await import(pathToFileURL(task.module).href);
  const found = typeof exported === "function" ? exported : exported?.default;
  if (typeof found === "function") return found;
  throw new TypeError(`${task.module} must have a function as its default export.`);
}

function fail(error: unknown): never {
  const { message, code, stack } = partsOf(error);
  const isOwn = !(error instanceof PeerFailure);
  const hint = error instanceof ReferenceError ? `. ${SELF_CONTAINED}` : "";
  const note = isOwn
    ? { rank: ownRank, message: `Rank ${ownRank} failed: ${message}${hint}` }
    : { rank: error.rank, message };
  folder.write("failure", ownRank, { ...note, isOwn, code, stack });
  markFailureExplained();
  process.exit(1);
}

async function main(): Promise<void> {
  const world = await connectRanks();
  ownRank = world.rank;
  process.on("uncaughtException", fail);
  // The build lock's library listens for SIGTERM, and a listener never runs while a task blocks the event loop.
  process.removeAllListeners("SIGTERM");
  let reportedAt = -Infinity;
  const onProgress = (fraction: number): void => {
    if (performance.now() - reportedAt < PROGRESS_MILLISECONDS) return;
    reportedAt = performance.now();
    folder.write("progress", ownRank, Math.min(Math.max(Number(fraction) || 0, 0), 1));
  };
  try {
    const note = folder.read("task", 0);
    folder.write("result", ownRank, await (await loadTask(note))(world, note.args, { onProgress }));
    folder.write("progress", ownRank, 1);
  } catch (error) {
    fail(error);
  }
  // A timer or a socket that the task left open must not keep the job alive.
  process.stdout.write("", () => process.stderr.write("", () => process.exit(0)));
}

main().catch((error) => {
  // Before the ranks have connected, none knows its number.
  const { message, code, stack } = partsOf(error);
  folder.write("failure", process.pid, { rank: 0, isOwn: true, message, code, stack });
  markFailureExplained();
  process.exit(1);
});
