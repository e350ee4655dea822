// A suite is a file in suites/ that exports `suite`. Its name on the command line is the file's.

export interface BenchSettings {
  /** From --size: point counts, for the suites that have a size. */
  sizes: number[];
  /** From --runs: how many timings each median is taken over. */
  runs: number;
  /** From --threads: what every contender is allowed. */
  threads: number;
  /** From --only: run just the cases whose names contain this. */
  only?: string;
  /** From --full: take no short cuts with slow peers. */
  full?: boolean;
}

/** One part of docs/performance.md. `--write` replaces the part with the same id, or appends it. */
export interface Section {
  /** Lower case, digits and hyphens. */
  id: string;
  title: string;
  markdown: string;
  /** Written to docs/performance/<id>.svg, and shown under the title. */
  svg?: string;
  /** Lines from `verdict`. They are printed, and never written to the docs. */
  targets?: string;
  /** For detail that only a developer needs: the section is printed, and never written to the docs. */
  printOnly?: boolean;
}

export interface Suite {
  /** One line, for --help. */
  summary: string;
  /** Throws if the contenders' results disagree. Progress goes to stderr. */
  run(settings: BenchSettings): Promise<Section[]>;
}
