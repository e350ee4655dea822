import { readFileSync } from "node:fs";

function groupAndTerminal(pid: string): { group: string; terminal: string } | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, "utf8");
    // After the name come the state, the parent, the process group, the session and the terminal.
    const [, , group, , terminal] = status.slice(status.lastIndexOf(")") + 2).split(" ");
    return { group, terminal };
  } catch {
    return undefined;
  }
}

/**
 * Whether this process was typed into the shell of `srun --pty`. It then has the variables of a step of several
 * tasks, none of which will join it. Such a shell is a task with a terminal, and gives each command a process group
 * of its own. A step that is started from it inherits SLURM_PTY_PORT, but its tasks have no terminal.
 */
export function isInSlurmShell({ SLURM_PTY_PORT: port, SLURM_TASK_PID: pid }: NodeJS.ProcessEnv): boolean {
  const task = port && pid ? groupAndTerminal(pid) : undefined;
  return task !== undefined && task.terminal !== "0" && task.group !== groupAndTerminal("self")?.group;
}
