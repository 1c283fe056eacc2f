/** Loads the addon. An installed package builds it, if it brought none that this machine runs. */
import { spawnSync } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const reasonOf = (error: unknown): string => (error as Error).message.split("\n")[0];

function notLoaded(cause: unknown, advice: string): Error {
  return new Error(`The native kernels did not load (${reasonOf(cause)}). ${advice}`, { cause });
}

/** The package has the script that the npm scripts start with, and not the sources that it runs. */
function isInstalledPackage(root: string): boolean {
  const has = (script: string): boolean => existsSync(join(root, "scripts", script));
  return has("bootstrap.js") && !has("prepare.ts");
}

/** Not at install time, since npm may not run a package's install scripts. */
function build(root: string, cause: unknown): void {
  const command = `npm run build --prefix "${root}"`;
  try {
    accessSync(root, constants.W_OK);
  } catch {
    throw notLoaded(cause, `To build them, run this as a user who may write there: ${command}`);
  }
  const isMissing = (cause as NodeJS.ErrnoException).code === "MODULE_NOT_FOUND";
  console.error(
    isMissing
      ? "This copy of Softbit has no prebuilt kernels."
      : `Softbit's prebuilt kernels do not run on this machine (${reasonOf(cause)}).`,
  );
  const args = [join(root, "scripts/bootstrap.js"), "build"];
  if (spawnSync(process.execPath, args, { stdio: ["ignore", 2, 2] }).status === 0) return;
  throw new Error(`The native kernels did not build. To try again: ${command}`);
}

export function loadAddon(root: string): unknown {
  const chosen = process.env.SOFTBIT_ADDON;
  const load = (): unknown =>
    createRequire(import.meta.url)(chosen ?? join(root, "build/release/softbit.node"));
  try {
    return load();
  } catch (cause) {
    if (chosen || !isInstalledPackage(root)) throw notLoaded(cause, "Run: npm run build");
    build(root, cause);
  }
  try {
    return load();
  } catch (cause) {
    throw notLoaded(cause, `Remove ${join(root, "build")}, and start again.`);
  }
}
