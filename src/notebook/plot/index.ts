export { histogram } from "./histogram";
export { scatter } from "./scatter";
