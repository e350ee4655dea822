// `npm run api-report`: records today's public surface, after a deliberate change to it.
import { writeFileSync } from "node:fs";
import { apiReport, REPORT_PATH } from "./report";

writeFileSync(REPORT_PATH, apiReport());
