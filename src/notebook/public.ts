import { attachToKernel } from "./kernel/attach";

export type { DataFrame, DataSeries } from "./danfo";
export { type DataFrameOptions, toDataFrame } from "./data-frame";

attachToKernel();
