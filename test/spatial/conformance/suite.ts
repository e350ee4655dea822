import { describe } from "vitest";
import { degenerateTests } from "./degenerate";
import { densityTests } from "./densities";
import { groupTests } from "./groups";
import { neighbourTests } from "./neighbours";
import { orderTests } from "./order";
import type { Setting } from "./setting";

/** What every back end must do, checked against brute force through the public calls. */
export function describeConformance(name: string, setting: Setting): void {
  describe(name, () => {
    describe("z-order", () => orderTests(setting));
    describe("neighbours", () => neighbourTests(setting));
    describe("densities", () => densityTests(setting));
    describe("groups", () => groupTests(setting));
    describe("degenerate input", () => degenerateTests(setting));
  });
}
