/** Tells the user of a result that may be wrong, through Node's warnings, which can be filtered by `code`. */
export function warn(code: string, message: string): void {
  process.emitWarning(message, { type: "HalotreeWarning", code });
}
