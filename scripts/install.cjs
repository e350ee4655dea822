// npm's install step, in plain JavaScript as it ships in the package. A checkout has scripts/setup.ts instead.
const { existsSync } = require("node:fs");
const { join } = require("node:path");

if (!existsSync(join(__dirname, "..", "src"))) {
  // Reading files needs no addon, so a failure waits for the first call that does, which explains it again.
  require("../dist/spatial/addon/load")
    .cpuAddon()
    .then(() => require("../dist/ranks/addon").buildRanksIfMpiIsFound())
    .catch((error) => console.error(error.message));
}
