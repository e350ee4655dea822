import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { createInterface } from "node:readline";

/** Node's flags to run a `.ts` file. */
export const TYPESCRIPT: readonly string[] = ["--import", "tsx"];

/**
 * A contender in a process of its own, which stays alive so that its imports are paid for once. It reads one
 * line of JSON for each job and answers with one.
 */
export class Runner {
  private live?: { child: ChildProcessWithoutNullStreams; lines: AsyncIterator<string> };
  private errors = "";

  constructor(
    private readonly program: string,
    private readonly args: readonly string[],
    private readonly env: NodeJS.ProcessEnv = {},
  ) {}

  get isRunning(): boolean {
    return this.live !== undefined;
  }

  /** Gives undefined, and ends the process, if the job takes longer than `limitSeconds`. */
  async askWithin<Answer>(job: object, limitSeconds: number): Promise<Answer | undefined> {
    let isLate = false;
    const timer = setTimeout(() => {
      isLate = true;
      this.close();
    }, limitSeconds * 1000);
    try {
      return await this.ask<Answer>(job);
    } catch (error) {
      if (isLate) return undefined;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  async ask<Answer>(job: object): Promise<Answer> {
    this.live ??= this.start();
    this.live.child.stdin.write(`${JSON.stringify(job)}\n`);
    const { done, value } = await this.live.lines.next();
    if (done) throw new Error(`${this.args.at(-1)} ended during ${JSON.stringify(job)}:\n${this.errors}`);
    return JSON.parse(value);
  }

  close(): void {
    this.live?.child.kill("SIGKILL");
    this.live = undefined;
  }

  private start(): NonNullable<Runner["live"]> {
    const child = spawn(this.program, this.args, { env: { ...process.env, ...this.env } });
    const note = (text: unknown): void => {
      this.errors = `${this.errors}${text}`.slice(-4000);
    };
    child.on("error", note);
    child.stdin.on("error", note);
    child.stderr.on("data", note);
    return { child, lines: createInterface({ input: child.stdout })[Symbol.asyncIterator]() };
  }
}
