// A launch talks to its ranks through small files, which works across nodes wherever the folder is shared.
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";

export interface TaskMessage {
  /** A module's absolute path, or a function's source. */
  task: { module: string } | { source: string };
  args: unknown;
}

export interface FailureMessage {
  /** The rank at fault, which may not be the writer. */
  rank: number;
  isOwn: boolean;
  message: string;
  code?: string;
  stack?: string;
}

interface Messages {
  task: TaskMessage;
  progress: number;
  result: unknown;
  failure: FailureMessage;
}

export class JobFolder {
  constructor(readonly path: string) {}

  write<Kind extends keyof Messages>(kind: Kind, rank: number, note: Messages[Kind]): void {
    const temporary = join(this.path, `.${kind}-${rank}`);
    writeFileSync(temporary, serialize(note));
    renameSync(temporary, join(this.path, `${kind}-${rank}`));
  }

  read<Kind extends keyof Messages>(kind: Kind, rank: number): Messages[Kind] {
    return deserialize(readFileSync(join(this.path, `${kind}-${rank}`)));
  }

  /** The ranks that have left such a message, ascending. */
  writers(kind: keyof Messages): number[] {
    return readdirSync(this.path)
      .filter((name) => name.startsWith(`${kind}-`))
      .map((name) => Number(name.slice(kind.length + 1)))
      .sort((a, b) => a - b);
  }
}
