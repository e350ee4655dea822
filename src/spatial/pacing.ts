// Long loops in JavaScript hand the event loop back, so that timers, progress and cancelling get through.
import { setImmediate } from "node:timers/promises";
import type { ActivityControls } from "../support/activity";

const BUSY_MILLISECONDS = 15;
const SLICE_VALUES = 1 << 16;

/** The controls for the part of a call that takes it from one fraction to another. */
export function stage({ signal, onProgress }: ActivityControls, from = 0, to = 0): ActivityControls {
  const report = (fraction: number): void => onProgress?.(Math.min(from + (to - from) * fraction, to));
  return { signal, onProgress: onProgress && to > from ? report : undefined };
}

/** Passes on only fractions that rise, so that a second attempt does not move a bar backwards. */
export function rising({ signal, onProgress }: ActivityControls): ActivityControls {
  let reported = 0;
  const report = (fraction: number): void => {
    if (fraction <= reported) return;
    reported = fraction;
    onProgress?.(fraction);
  };
  return { signal, onProgress: onProgress && report };
}

/** In a long loop: `if (pacer.isDue()) await pacer.rest(fraction)`. */
export class Pacer {
  private since = performance.now();

  constructor(private readonly controls: ActivityControls) {
    controls.signal?.throwIfAborted();
  }

  isDue(): boolean {
    return performance.now() - this.since > BUSY_MILLISECONDS;
  }

  async rest(fraction: number): Promise<void> {
    this.controls.onProgress?.(fraction);
    await setImmediate();
    this.controls.signal?.throwIfAborted();
    this.since = performance.now();
  }
}

/** Runs `body` over the rows from 0 to `count`, each of which costs about `width` steps. */
export async function inSlices(
  count: number,
  width: number,
  controls: ActivityControls,
  body: (begin: number, end: number) => void,
): Promise<void> {
  const pacer = new Pacer(controls);
  const step = Math.ceil(SLICE_VALUES / width);
  for (let begin = 0; begin < count; begin += step) {
    if (pacer.isDue()) await pacer.rest(begin / count);
    body(begin, Math.min(begin + step, count));
  }
}
