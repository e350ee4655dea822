// Long loops in JavaScript hand the event loop back, so that timers, progress and cancelling get through.
import { setImmediate } from "node:timers/promises";
import type { ActivityControls } from "./activity";

const BUSY_MILLISECONDS = 15;
const SLICE_VALUES = 1 << 16;

/** The controls for the part of a call that takes it from one fraction to another. An empty part is silent. */
export function stage({ signal, onProgress }: ActivityControls, from = 0, to = 0): ActivityControls {
  const report = (fraction: number): void => onProgress?.(Math.min(from + (to - from) * fraction, to));
  return { signal, onProgress: onProgress && to > from ? report : undefined };
}

/**
 * Passes on only fractions that rise, so that a second attempt does not move a bar backwards.
 * Attempts that each have their own controls share `reached`.
 */
export function rising(
  { signal, onProgress }: ActivityControls,
  reached = { fraction: 0 },
): ActivityControls {
  const report = (fraction: number): void => {
    if (fraction <= reached.fraction) return;
    reached.fraction = fraction;
    onProgress?.(fraction);
  };
  return { signal, onProgress: onProgress && report };
}

/**
 * After each block of work: `await progress.report(fraction)`.
 * In a hot loop, where even an await costs too much: `if (progress.shouldYield()) await progress.yieldNow(fraction)`.
 */
export class Progress {
  private since = performance.now();

  constructor(readonly controls: ActivityControls) {
    controls.signal?.throwIfAborted();
  }

  stage(from: number, to: number): Progress {
    return new Progress(stage(this.controls, from, to));
  }

  shouldYield(): boolean {
    return performance.now() - this.since > BUSY_MILLISECONDS;
  }

  /** Reports progress, gives the event loop a turn, and throws if the call was cancelled. */
  async yieldNow(fraction?: number): Promise<void> {
    if (fraction !== undefined) this.controls.onProgress?.(fraction);
    await setImmediate();
    this.controls.signal?.throwIfAborted();
    this.since = performance.now();
  }

  /** As `yieldNow`, but the event loop gets a turn only if it is due one. */
  async report(fraction?: number): Promise<void> {
    if (fraction !== undefined) this.controls.onProgress?.(fraction);
    if (this.shouldYield()) await this.yieldNow();
    this.controls.signal?.throwIfAborted();
  }
}

/** Runs `body` over the rows from 0 to `count`, each of which costs about `width` steps. */
export async function inSlices(
  count: number,
  width: number,
  controls: ActivityControls,
  body: (begin: number, end: number) => void,
): Promise<void> {
  const progress = new Progress(controls);
  const step = Math.ceil(SLICE_VALUES / width);
  for (let begin = 0; begin < count; begin += step) {
    if (progress.shouldYield()) await progress.yieldNow(begin / count);
    body(begin, Math.min(begin + step, count));
  }
}
