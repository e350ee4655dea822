import { mkdirSync } from "node:fs";
import { dirname } from "node:path";

/** Runs `work` while no other process works on `folder`. A dead process's lock expires by itself. */
export async function withFolderLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  mkdirSync(dirname(folder), { recursive: true });
  // Loaded here, as most runs build nothing.
  const { lock } = await import("proper-lockfile");
  const release = await lock(folder, {
    realpath: false,
    stale: 30_000,
    update: 2_000,
    retries: { retries: 7200, factor: 1, minTimeout: 250 },
    // The default throws from a timer, which would end the process.
    onCompromised: () => {},
  });
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}
