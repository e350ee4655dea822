import { spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type ActivityControls, trackActivity } from "../../support/activity";
import { cachePath } from "../../support/cache-folder";
import { checkInteger, checkOptions, expected } from "../../support/options";
import { rising } from "../../support/progress";
import { PeerFailure } from "../failures";
import { detectLaunch } from "../installations";
import type { World } from "../world";
import { type LaunchCommand, nodeCommand, prepareLaunch } from "./command";
import { JobFolder, type TaskMessage } from "./job-folder";

/** What every rank runs. It can pass `onProgress` on to a call, or report fractions of its own. */
export type RankTask<Result, Args = undefined> = (
  world: World,
  args: Args,
  controls: { onProgress: (fraction: number) => void },
) => Result | Promise<Result>;

/** The options of {@link launchRanks}. */
export interface LaunchOptions<Args = undefined> {
  /** How many ranks to start. */
  ranks: number;
  /** Given to every rank, copied as by `structuredClone`. At most 2 GiB, as is each rank's result. */
  args?: Args;
  /** The launcher and its flags, such as `["srun", "--gpus-per-task=1"]`; `-n` is added. By default `mpiexec`. */
  launcher?: readonly string[];
  /** Where the job keeps its files while it runs; every node must see it. By default in halotree's cache. */
  folder?: string;
  /** Stops every rank. The call then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Told the mean of the fractions that the ranks report. */
  onProgress?: (fraction: number) => void;
}

const CALLER = "launchRanks";
const POLL_MILLISECONDS = 100;
const KEPT_OUTPUT = 3000;

function describeTask(task: unknown): TaskMessage["task"] {
  if (typeof task === "function") {
    const source = Function.prototype.toString.call(task);
    if (/^(async\s*)?(function\b|\(|[\w$]+\s*=>)/.test(source) && !source.endsWith("[native code] }"))
      return { source };
    throw new TypeError(
      `${CALLER}: a method or a bound function cannot be sent to other processes. Use an arrow function.`,
    );
  }
  if (typeof task !== "string" && !(task instanceof URL))
    throw expected(CALLER, "a function, or a module's path", task);
  const module = String(task).startsWith("file:") ? fileURLToPath(task) : resolve(String(task));
  if (!existsSync(module)) throw new Error(`${CALLER}: there is no module at ${module}.`);
  return { module };
}

/** Resolves with the launcher's exit status and last output, once every process of the job has ended. */
function runJob(
  { prefix, env }: LaunchCommand,
  folder: JobFolder,
  ranks: number,
  { signal, onProgress }: ActivityControls,
): Promise<{ status: number | null; output: string }> {
  const [node, ...supervisor] = nodeCommand("supervisor");
  const command = [...prefix, ...nodeCommand("rank-main"), folder.path];
  // In a group of its own, so that Ctrl-C reaches this process alone and the job ends in one way only.
  const child = spawn(node, [...supervisor, folder.path, ...command], { env, detached: true });
  let stopped: { reason: unknown } | undefined;
  const stop = (reason: unknown): void => {
    stopped ??= { reason };
    child.stdin.destroy();
  };
  const onAbort = (): void => stop(signal?.reason);
  signal?.addEventListener("abort", onAbort);

  let output = "";
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text: string) => {
      output = (output + text).slice(-KEPT_OUTPUT);
      // After a failure the launcher only adds a banner about the abort.
      const isBanner = name === "stderr" && !stopped && folder.writers("failure").length > 0;
      if (!stopped && !isBanner) process[name].write(text);
    });
  }
  const report = (): void => {
    try {
      const fractions = stopped
        ? []
        : folder.writers("progress").map((rank) => folder.read("progress", rank));
      onProgress?.(Math.min(fractions.reduce((sum, fraction) => sum + fraction, 0) / ranks, 0.99));
    } catch (error) {
      stop(error);
    }
  };
  const timer = onProgress && setInterval(report, POLL_MILLISECONDS);

  return new Promise<{ status: number | null; output: string }>((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status) => (stopped ? reject(stopped.reason) : resolve({ status, output })));
  }).finally(() => {
    clearInterval(timer);
    signal?.removeEventListener("abort", onAbort);
  });
}

function throwAnyFailure(folder: JobFolder): void {
  const notes = folder.writers("failure").map((rank) => folder.read("failure", rank));
  const note = notes.find(({ isOwn }) => isOwn) ?? notes[0];
  if (!note) return;
  const error = new PeerFailure(note.rank, note.message, note.code);
  if (note.isOwn && note.stack)
    error.stack = `${error.name}: ${note.message}\n${note.stack.replace(/^.*?\n(?= +at )/s, "")}`;
  throw error;
}

/**
 * Runs a task on several ranks, and returns their results in rank order. The task is a module with a default
 * export, or a function that uses nothing from around it: it gets `args`, and can `require` packages.
 * What the ranks print appears here. If one fails, all stop, and the call rejects with that rank's message.
 * Without an MPI on this machine, it installs a private MPICH.
 */
export async function launchRanks<Result, Args = undefined>(
  task: RankTask<Result, Args> | string | URL,
  options: LaunchOptions<Args>,
): Promise<Result[]> {
  checkOptions(CALLER, options, ["ranks", "args", "launcher", "folder", "signal", "onProgress"]);
  const ranks = checkInteger(`${CALLER}: ranks`, options?.ranks, 1, 65535);
  const { args, launcher, folder: parent = cachePath("jobs") } = options;
  if (
    launcher !== undefined &&
    !(Array.isArray(launcher) && launcher.every((word) => typeof word === "string"))
  ) {
    throw expected(`${CALLER}: launcher`, 'a list of words, such as ["srun", "--mpi=pmix"]', launcher);
  }
  if (detectLaunch())
    throw new Error(`${CALLER}: this process is already one of several ranks. Use connectRanks().`);
  const note = { task: describeTask(task), args };

  mkdirSync(parent, { recursive: true });
  const folder = new JobFolder(mkdtempSync(join(resolve(parent), "ranks-")));
  try {
    folder.write("task", 0, note);
    return await trackActivity(
      `Running on ${ranks} rank${ranks > 1 ? "s" : ""}`,
      options,
      async (callers) => {
        const controls = rising(callers);
        controls.signal?.throwIfAborted();
        const command = await prepareLaunch(ranks, launcher);
        controls.signal?.throwIfAborted();
        const { status, output } = await runJob(command, folder, ranks, controls);
        throwAnyFailure(folder);
        const finished = folder.writers("result");
        if (status !== 0 || finished.length !== ranks) {
          const problem = `${finished.length} of ${ranks} ranks returned a result, and the job ended with status ${status}`;
          throw new Error(
            `${CALLER}: ${problem}. A rank may have exited or been killed, perhaps for lack of memory.\n${output}`.trim(),
          );
        }
        controls.onProgress?.(1);
        return finished.map((rank) => folder.read("result", rank) as Result);
      },
    );
  } finally {
    rmSync(folder.path, { recursive: true, force: true });
  }
}
