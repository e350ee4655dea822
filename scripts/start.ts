// `npm start [-- snapshot]` is `halotree report`, run in the folder where the user typed it.
import { packagePath } from "../src/support/package-root";

process.chdir(process.env.INIT_CWD ?? process.cwd());
process.argv.splice(2, 0, "report");
require(packagePath("dist", "cli", "main.js"));
