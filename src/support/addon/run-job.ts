import type { ActivityControls } from "../activity";

/** A call running off the event loop. A failure carries a `code` from native/common/failure.hpp. */
export interface Job<T> {
  readonly result: Promise<T>;
  progress(): number;
  cancel(): void;
}

const POLL_MILLISECONDS = 50;
const running = new Set<Job<unknown>>();

// Node waits for its worker threads before it exits.
function cancelAll(): void {
  for (const job of running) job.cancel();
}

/**
 * Starts a native job and awaits it. It rejects with the signal's reason when aborted, and with the
 * callback's error if `onProgress` throws, in both cases once the native threads have stopped.
 * `discard` frees a result that arrived too late to be wanted.
 */
export async function runJob<T>(
  start: () => Job<T>,
  { signal, onProgress }: ActivityControls = {},
  discard?: (result: T) => void,
): Promise<T> {
  signal?.throwIfAborted();
  const job = start();
  let stopped: { reason: unknown } | undefined;
  const stop = (reason: unknown): void => {
    stopped ??= { reason };
    job.cancel();
  };
  const onAbort = (): void => stop(signal?.reason);

  let reported = 0;
  const report = (fraction: number): void => {
    if (stopped || fraction <= reported) return;
    reported = fraction;
    try {
      onProgress?.(fraction);
    } catch (error) {
      stop(error);
    }
  };

  if (running.size === 0) process.on("exit", cancelAll);
  running.add(job);
  signal?.addEventListener("abort", onAbort);
  const timer = onProgress && setInterval(() => report(job.progress()), POLL_MILLISECONDS);
  try {
    const result = await job.result;
    report(1);
    if (!stopped) return result;
    discard?.(result);
    throw stopped.reason;
  } catch (error) {
    throw stopped ? stopped.reason : error;
  } finally {
    clearInterval(timer);
    signal?.removeEventListener("abort", onAbort);
    running.delete(job);
    if (running.size === 0) process.off("exit", cancelAll);
  }
}
