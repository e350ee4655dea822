/** A file that is missing, damaged or not of the expected kind. The message names the file and the cause. */
export class FileError extends Error {
  /** The file at fault, which may be a piece of the one that was opened. */
  readonly path: string;

  /** `problem` follows the path in the message. */
  constructor(path: string, problem: string, options?: { cause?: unknown }) {
    super(`${path}: ${problem}`, options);
    this.name = "FileError";
    this.path = path;
  }
}

/** Runs `work`, and turns any failure into a `FileError` that says what was being done to which file. */
export function blamingFile<T>(path: string, doing: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw fileErrorFor(path, doing, cause);
  }
}

/** A failure as a `FileError`, unless it is one. */
export function fileErrorFor(path: string, doing: string, cause: unknown): FileError {
  if (cause instanceof FileError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new FileError(path, `cannot ${doing}: ${reason}.`, { cause });
}
