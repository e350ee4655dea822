export type { DataColumns, TableOptions, TableSource } from "./columns";
export { writeTable } from "./write-table";
