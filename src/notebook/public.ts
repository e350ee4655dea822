import { attachToKernel } from "./kernel/attach";

export type { DataFrame, DataSeries } from "./danfo";
export { type DataColumns, type DataFrameOptions, toDataFrame } from "./data-frame";

attachToKernel();
