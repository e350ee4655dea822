// dependency-cruiser's rules for src/: the order of the folders, no circles, and one home for each library.

/** As in docs/architecture.md. A folder imports only from those after it. */
const FOLDERS = [
  "cli",
  "report",
  "notebook",
  "plot",
  "figure",
  "tables",
  "merger-trees",
  "subhaloes",
  "analysis",
  "galaxy",
  "seeding",
  "swift-parameters",
  "halo-finder",
  "catalogues",
  "snapshot",
  "hdf5",
  "units",
  "ranks",
  "spatial",
  "arrays",
  "support",
];

const LIBRARY_HOMES = {
  h5wasm: "hdf5",
  tslab: "notebook",
  "danfojs-node": "notebook",
  "plotly.js-dist-min": "figure",
};

const inFolders = (folders) => `^src/(${folders.join("|")})/`;

const rules = [
  { name: "no-circles", from: {}, to: { circular: true } },
  ...FOLDERS.slice(1).map((folder, index) => ({
    name: `${folder}-imports-only-lower-folders`,
    from: { path: inFolders([folder]) },
    // The package's root stands above every folder but the command line.
    to: { path: [inFolders(FOLDERS.slice(0, index + 1)), "^src/index\\.ts$"] },
  })),
  {
    name: "folder-has-no-place-in-the-order",
    from: {},
    to: { path: "^src/[^/]+/", pathNot: inFolders(FOLDERS) },
  },
  ...Object.entries(LIBRARY_HOMES).map(([library, home]) => ({
    name: `${library}-stays-in-${home}`,
    from: { pathNot: inFolders([home]) },
    to: { path: `(^|node_modules/)${library}(/|$)` },
  })),
  { name: "src-imports-no-test-or-script", from: {}, to: { path: "^(test|scripts)/" } },
];

module.exports = {
  forbidden: rules.map((rule) => ({ ...rule, severity: "error" })),
  options: {
    doNotFollow: { path: "node_modules" },
    // Imports of types count too: a reader has to follow them just the same.
    tsPreCompilationDeps: true,
    skipAnalysisNotInRules: true,
  },
};
