import { setImmediate } from "node:timers/promises";

/** The two options through which a long call is cancelled and followed. */
export interface ActivityControls {
  signal?: AbortSignal;
  onProgress?: (fraction: number) => void;
}

/** A front end's view of one long call. */
export interface ActivityWatch {
  /** Aborted when the front end wants the call to stop. */
  signal: AbortSignal;
  progress(fraction: number): void;
  end(succeeded: boolean): void;
}

export type ActivityWatcher = (label: string) => ActivityWatch;

/** A loop of short calls gives the event loop a turn this often, in which the front end can stop it. */
const TURN_MILLISECONDS = 30;

let watcher: ActivityWatcher | undefined;
let lastTurn = 0;

/** Lets a front end, such as a notebook, follow and cancel every long call from now on. */
export function setActivityWatcher(next: ActivityWatcher | undefined): void {
  watcher = next;
}

/**
 * Runs a long call where a front end can see it. `work` must use the controls it is given, which join the
 * caller's to the front end's; without a front end they are the caller's own. Calls may nest.
 */
export async function trackActivity<T>(
  label: string,
  caller: ActivityControls | undefined,
  work: (controls: ActivityControls) => Promise<T>,
): Promise<T> {
  if (!watcher) return work({ signal: caller?.signal, onProgress: caller?.onProgress });
  const watch = watcher(label);
  let succeeded = false;
  try {
    watch.signal.throwIfAborted();
    const result = await work({
      signal: caller?.signal ? AbortSignal.any([caller.signal, watch.signal]) : watch.signal,
      onProgress: (fraction) => {
        watch.progress(fraction);
        caller?.onProgress?.(fraction);
      },
    });
    if (performance.now() - lastTurn > TURN_MILLISECONDS) {
      await setImmediate();
      lastTurn = performance.now();
    }
    succeeded = true;
    return result;
  } finally {
    watch.end(succeeded);
  }
}
