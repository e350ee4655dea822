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

let watcher: ActivityWatcher | undefined;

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
    const result = await work({
      signal: caller?.signal ? AbortSignal.any([caller.signal, watch.signal]) : watch.signal,
      onProgress: (fraction) => {
        watch.progress(fraction);
        caller?.onProgress?.(fraction);
      },
    });
    succeeded = true;
    return result;
  } finally {
    watch.end(succeeded);
  }
}
