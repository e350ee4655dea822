import { constants } from "node:os";
import type { ActivityControls } from "../support/activity";
import { optionsAsFlags } from "./snapshot-flags";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const BAR_WIDTH = 24;

class Interrupted extends Error {
  constructor(readonly signal: (typeof STOP_SIGNALS)[number]) {
    super(`stopped by ${signal}.`);
  }
}

let barIsDrawn = false;

function clearBar(): void {
  if (barIsDrawn) process.stderr.write("\r\x1b[K");
  barIsDrawn = false;
}

/** Keeps control characters in text from files away from the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "?");
}

/** Prints a line of results on standard output. */
export function say(line: string): void {
  clearBar();
  process.stdout.write(`${printable(line)}\n`);
}

/** Prints a warning on standard error. */
export function warn(message: string): void {
  clearBar();
  process.stderr.write(`halotree: warning: ${printable(optionsAsFlags(message))}\n`);
}

/** Prints the library's warnings as a command's own. Node's flags for warnings keep their meaning. */
export function printLibraryWarnings(): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  // With --no-warnings, Node has no listener.
  const [printAsNode] = process.listeners("warning");
  if (!printAsNode) return;
  const disabled = Array.from(flags.matchAll(/--disable-warning[= ]+"?(\w+)/g), ([, name]) => name);
  process.off("warning", printAsNode).on("warning", (warning: NodeJS.ErrnoException) => {
    const { name, code = "", message } = warning;
    if (!code.startsWith("HALOTREE_") || /--(trace|redirect)-warnings/.test(flags)) printAsNode(warning);
    else if (!disabled.includes(code) && !disabled.includes(name)) warn(`[${code}] ${message}`);
  });
}

/** Prints an error without its stack, unless `HALOTREE_DEBUG` is set, and sets the exit status. */
export function reportFailure(error: unknown): void {
  clearBar();
  const detail = process.env.HALOTREE_DEBUG ? "stack" : "message";
  const text = String(error instanceof Error ? error[detail] : error);
  process.stderr.write(`halotree: ${printable(optionsAsFlags(text))}\n`);
  process.exitCode = error instanceof Interrupted ? 128 + constants.signals[error.signal] : 1;
}

/** Redraws the progress bar, on a terminal only: a batch log gets nothing. */
export function drawProgress(label: string, fraction: number): void {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
  const filled = Math.round(Math.min(Math.max(fraction, 0), 1) * BAR_WIDTH);
  const line = `[${"#".repeat(filled).padEnd(BAR_WIDTH)}] ${(100 * fraction).toFixed(0).padStart(3)}% ${label}`;
  process.stderr.write(`\r${printable(line).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  barIsDrawn = true;
}

/**
 * Runs a command's work with a progress bar. The first Ctrl-C or kill aborts the signal, so that the work can
 * remove its temporary files; a second of the same kind ends the process at once.
 */
export async function runInTerminal<T>(
  label: string,
  work: (controls: Required<ActivityControls>) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const handlers = STOP_SIGNALS.map((name) => [name, () => controller.abort(new Interrupted(name))] as const);
  for (const [name, handler] of handlers) process.once(name, handler);
  try {
    return await work({ signal: controller.signal, onProgress: (fraction) => drawProgress(label, fraction) });
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const [name, handler] of handlers) process.off(name, handler);
    clearBar();
  }
}
