// How a rank's process ends. MPI hangs if one rank finalises while another waits for it, so a rank that
// succeeds first waits for the others, and one that fails aborts the whole job.
import { writeSync } from "node:fs";
import type { TransportAddon } from "./addon";
import type { Connection } from "./connection";
import { PeerFailure, partsOf } from "./failures";

/** Launchers forward output in the background, and drop what is left at an abort. */
const FLUSH_MILLISECONDS = 100;
/** How long other ranks wait before they abort, so that the rank at fault can print its error first. */
const DEFER_MILLISECONDS = 1000;

let isExplained = false;
let leave: (() => void) | undefined;

/** Waits for the other ranks to do the same, and closes MPI. The process then goes on as an ordinary one. */
function leaveJob(): void {
  leave?.();
  leave = undefined;
}

/** Whether this process has joined other ranks, and not yet left them. */
export const isInJob = (): boolean => leave !== undefined;

/** Says that the user has been told why this process is about to fail. */
export function markFailureExplained(): void {
  isExplained = true;
}

function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

export function superviseEnding(connection: Connection, transport: TransportAddon): void {
  let uncaught: { error: unknown } | undefined;
  // Node prints an uncaught error only after the exit handlers, and an abort does not return.
  process.on("uncaughtExceptionMonitor", (error) => {
    uncaught = { error };
    setImmediate(() => {
      uncaught = undefined;
    });
  });

  const explain = (status: number): string => {
    if (uncaught) {
      const { message, stack } = partsOf(uncaught.error);
      if (!(uncaught.error instanceof PeerFailure)) return `failed: ${stack ?? message}`;
      pause(DEFER_MILLISECONDS);
      return `stopped: ${message}`;
    }
    return connection.busyWith ? `exited during ${connection.busyWith}.` : `exited with status ${status}.`;
  };

  leave = () => {
    connection.addon.leave();
    transport.finalise();
  };

  const end = (status: number): void => {
    if (status === 0 && !connection.busyWith) leaveJob();
    if (!isInJob()) return;
    try {
      if (!isExplained)
        writeSync(2, `halotree: rank ${connection.rank} of ${connection.size} ${explain(status)}\n`);
    } finally {
      pause(FLUSH_MILLISECONDS);
      transport.abort(status % 256 || 1);
    }
  };

  // The abort must be the last exit handler, so that those which remove temporary files still run.
  process.on("exit", end);
  process.on("newListener", (event, listener) => {
    if (event !== "exit" || listener === end) return;
    process.nextTick(() => process.off("exit", end).on("exit", end));
  });
}
