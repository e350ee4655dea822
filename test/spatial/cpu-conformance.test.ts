import { describeConformance } from "./conformance/suite";

describeConformance("the CPU back end", {
  run: { backend: "cpu", threads: 2 },
  cases: Number(process.env.CONFORMANCE_CASES ?? 120),
  maxPoints: 500,
  largePoints: 200_000,
});
