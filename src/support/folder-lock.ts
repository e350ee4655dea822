import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";

const RETRY_MILLISECONDS = 250;
const MOST_RETRIES = 7200;
const PID_NAMESPACE = "/proc/self/ns/pid";

/** The same for all processes whose IDs mean the same. */
function hostKey(): string {
  const namespace = existsSync(PID_NAMESPACE) ? readlinkSync(PID_NAMESPACE) : "";
  return createHash("sha256").update(`${hostname()} ${namespace}`).digest("hex").slice(0, 12);
}

/** Empty files beside the folder, whose names end in the host and the process that took the lock. */
function holderFiles(folder: string): string[] {
  return readdirSync(dirname(folder))
    .filter((name) => name.startsWith(`${basename(folder)}.holder.`))
    .map((name) => join(dirname(folder), name));
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

function releaseIfHolderEnded(folder: string): void {
  for (const file of holderFiles(folder)) {
    const [host, pid] = file.split(".").slice(-2);
    if (host !== hostKey() || !hasEnded(Number(pid))) continue;
    try {
      // Only one of the waiting processes succeeds in this, so none removes a lock that another has just taken.
      unlinkSync(file);
    } catch {
      continue;
    }
    rmSync(`${folder}.lock`, { recursive: true, force: true });
  }
}

async function acquire(folder: string): Promise<() => Promise<void>> {
  // Loaded here, as most runs build nothing.
  const { lock } = await import("proper-lockfile");
  for (let retries = 0; ; retries++) {
    releaseIfHolderEnded(folder);
    try {
      // The default `onCompromised` throws from a timer, which would end the process.
      return await lock(folder, { realpath: false, stale: 30_000, update: 2_000, onCompromised: () => {} });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED" || retries === MOST_RETRIES) throw error;
    }
    await setTimeout(RETRY_MILLISECONDS);
  }
}

/**
 * Runs `work` while no other process works on `folder`. The lock of a process that was killed is taken over at
 * once on its own host. From another host it is only seen to be dead after 30 s.
 */
export async function withFolderLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(dirname(folder), { recursive: true });
  const release = await acquire(folder);
  const holder = `${folder}.holder.${hostKey()}.${process.pid}`;
  try {
    for (const earlier of holderFiles(folder)) rmSync(earlier, { force: true });
    writeFileSync(holder, "");
    return await work();
  } finally {
    rmSync(holder, { force: true });
    await release().catch(() => {});
  }
}
