import { setImmediate } from "node:timers/promises";
import type { ActivityControls } from "../support/activity";

const LONGEST_BUSY_MS = 50;

/** One stage's part of a call's progress, and the pauses in long loops that let a stop request through. */
export class Pacer {
  private lastPause = performance.now();

  constructor(readonly controls: ActivityControls = {}) {}

  /** The stage that covers this one's progress between two fractions. */
  stage(from: number, to: number): Pacer {
    const { signal, onProgress } = this.controls;
    return new Pacer({
      signal,
      onProgress: onProgress && ((f) => onProgress(Math.min(from + f * (to - from), to))),
    });
  }

  /** Reports progress, yields to the event loop if it is due a turn, and throws if the call was cancelled. */
  async breathe(fraction?: number): Promise<void> {
    if (fraction !== undefined) this.controls.onProgress?.(fraction);
    if (performance.now() - this.lastPause > LONGEST_BUSY_MS) {
      await setImmediate();
      this.lastPause = performance.now();
    }
    this.controls.signal?.throwIfAborted();
  }
}
