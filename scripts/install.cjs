// npm's install step, in plain JavaScript as it ships in the package. A checkout has scripts/setup.ts instead.
const { existsSync } = require("node:fs");
const { join } = require("node:path");

async function buildAddons() {
  await require("../dist/support/addon/load").cpuAddon();
  await require("../dist/spatial/cuda").buildCudaIfNvccIsFound();
  await require("../dist/ranks/addon").buildRanksIfMpiIsFound();
}

// Reading files needs no addon, so a failure waits for the first call that does, which explains it again.
if (!existsSync(join(__dirname, "setup.ts"))) buildAddons().catch((error) => console.error(error.message));
