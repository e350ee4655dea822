// Preloaded into each rank of a command, which then leaves what it used in the folder that BENCH_USAGE names.
const { readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { sharedConnection } = require("../../../dist/ranks/connect");

sharedConnection().then(({ rank, addon }) =>
  process.prependListener("exit", () => {
    const usage = {
      peakBytes: 1024 * process.resourceUsage().maxRSS,
      bytesRead: Number(/rchar: (\d+)/.exec(readFileSync("/proc/self/io", "utf8"))[1]),
      bytesSent: addon.counters().bytesSent,
    };
    writeFileSync(join(process.env.BENCH_USAGE, `${rank}.json`), JSON.stringify(usage));
  }),
);
