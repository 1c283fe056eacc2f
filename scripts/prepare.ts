/** Builds what a task needs. bootstrap.js holds the tree's lock meanwhile. */
import { buildAddon } from "./build-addon.ts";
import { buildDeclarations, buildTypeScript } from "./build-typescript.ts";
import { report } from "./shell.ts";

const RUNS_THE_SERVER = ["start", "selftest", "build", "test", "bench", "fuzz"];

if (process.argv[2] === "prepare") {
  await buildTypeScript().then(buildDeclarations).catch(report);
} else if (RUNS_THE_SERVER.includes(process.argv[2])) {
  // Both must end before the lock is let go, even if one fails.
  for (const result of await Promise.allSettled([buildAddon(), buildTypeScript()])) {
    if (result.status === "rejected") report(result.reason);
  }
}
