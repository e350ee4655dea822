import { randomUUID } from "node:crypto";
import { type ActivityWatch, setActivityWatcher } from "../../support/activity";
import { escapeMarkup } from "../../support/markup";
import { type Cell, currentCell, display, type MimeBundle, replaceDisplay } from "./connection";
import { rearmInterrupt, shortenInterruptError } from "./tslab";

/** Calls shorter than this, in milliseconds, draw no bar. It is also the time between redraws. */
const TICK = 300;

const running = new Set<AbortController>();
const cellsWithBar = new WeakSet<Cell>();
const cellsWithWork = new WeakSet<Cell>();
const stoppedCells = new WeakSet<Cell>();
const barIds = new WeakMap<Cell, string>();

/** Gives long calls a progress bar, and lets the stop button cancel them. */
export function watchActivities(): void {
  setActivityWatcher(watch);
  process.on("SIGINT", () => {
    const cell = currentCell();
    if (cell) stoppedCells.add(cell);
    shortenInterruptError();
    for (const controller of running) controller.abort(stopped());
  });
  rearmInterrupt();
}

function stopped(): Error {
  return new DOMException("Stopped from the notebook.", "AbortError");
}

function watch(label: string): ActivityWatch {
  const cell = currentCell();
  const controller = new AbortController();
  // tslab only stops waiting for an interrupted cell: its code goes on, and must not start more work.
  if (cell && stoppedCells.has(cell)) controller.abort(stopped());
  if (cell && !cellsWithWork.has(cell)) rearmInterrupt();
  if (cell) cellsWithWork.add(cell);
  running.add(controller);
  const bar = cell && !cellsWithBar.has(cell) ? startBar(cell, label) : undefined;
  return {
    signal: controller.signal,
    progress: (fraction) => bar?.progress(fraction),
    end: () => {
      running.delete(controller);
      bar?.end(controller.signal.aborted);
    },
  };
}

/** A cell has one bar, which its calls use in turn, so that a loop does not fill the page. */
function startBar(cell: Cell, label: string): { progress(fraction: number): void; end(stop: boolean): void } {
  const started = performance.now();
  let fraction: number | undefined;
  let drawn = false;
  const draw = (bundle: MimeBundle): void => {
    const id = barIds.get(cell) ?? randomUUID();
    (barIds.has(cell) ? replaceDisplay : display)(cell, bundle, id);
    barIds.set(cell, id);
    drawn = true;
  };
  const seconds = (): string => `${((performance.now() - started) / 1000).toFixed(1)} s`;
  const timer = setInterval(() => {
    // An interrupt in synchronous code ends a call without unwinding it, so `end` may never come.
    if (currentCell() !== cell) clearInterval(timer);
    else draw(barBundle(label, fraction, seconds()));
  }, TICK).unref();
  cellsWithBar.add(cell);
  return {
    progress: (value) => {
      fraction = value;
    },
    end: (stop) => {
      clearInterval(timer);
      cellsWithBar.delete(cell);
      if (!drawn) return;
      const text = stop ? `${label}: stopped after ${seconds()}` : "";
      draw({
        "text/plain": text,
        "text/html": `<span class="halotree-progress">${escapeMarkup(text)}</span>`,
      });
    },
  };
}

function barBundle(label: string, fraction: number | undefined, elapsed: string): MimeBundle {
  const status = fraction === undefined ? elapsed : `${Math.floor(100 * fraction)}%, ${elapsed}`;
  const value = fraction === undefined ? "" : ` value="${fraction.toFixed(3)}"`;
  const bar = `<progress${value} style="width:16em;margin:0 1em;vertical-align:middle"></progress>`;
  return {
    "text/plain": `${label}: ${status}`,
    "text/html": `<span class="halotree-progress">${escapeMarkup(label)}${bar}${status}</span>`,
  };
}
