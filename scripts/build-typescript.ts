/** Compiles the server to dist/. Types are `npm run typecheck`'s job, so a start does not wait. */
import { copyFileSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { bundleServer } from "./bundle-server.ts";
import { runPackage } from "./shell.ts";
import { buildIfChanged, filesUnder } from "./sources.ts";

const FOLDERS = ["api", "handlers", "kernels", "openapi"];
const STAGING = "build/dist";
/** Tables that modules read from beside themselves. */
const DATA_FILES = /(?<!\.ts|\.cpp|\.h|\.md)$/;

/** The SDKs are packages of their own. */
function serverFiles(folders: readonly string[], pattern: RegExp): string[] {
  return filesUnder(folders, pattern).filter(
    (file) => !file.startsWith(join("openapi", "sdk", "/")),
  );
}

function place(target: string, write: (target: string) => void): void {
  mkdirSync(dirname(target), { recursive: true });
  write(target);
}

async function compile(): Promise<void> {
  console.error("Compiling TypeScript…");
  rmSync(STAGING, { recursive: true, force: true });
  await runPackage("tsc", ["-p", "tsconfig.build.json", "--outDir", STAGING], true);
  for (const file of serverFiles(FOLDERS, DATA_FILES)) {
    place(join(STAGING, file), (target) => copyFileSync(file, target));
  }
  await bundleServer(STAGING);
  // A running server loads some modules late, so each file is replaced whole and none goes missing.
  const stale = new Set(filesUnder(["dist"], /./));
  for (const file of filesUnder([STAGING], /./)) {
    const target = join("dist", relative(STAGING, file));
    place(target, () => renameSync(file, target));
    stale.delete(target);
  }
  for (const file of stale) rmSync(file);
  rmSync(STAGING, { recursive: true });
}

export function buildTypeScript(): Promise<void> {
  const settings = ["package-lock.json", "tsconfig.json", "tsconfig.build.json"];
  return buildIfChanged({
    sources: [...settings, ...serverFiles([...FOLDERS, "scripts"], /(?<!\.cpp|\.h|\.md)$/)],
    product: "dist/api/cli.js",
    stamp: "build/dist.sha256",
    build: compile,
  });
}

/** Only a package's users read these, so a start does not wait for them. */
export function buildDeclarations(): Promise<void> {
  const options = ["--declaration", "--emitDeclarationOnly"];
  return runPackage("tsc", ["-p", "tsconfig.build.json", ...options], true);
}
