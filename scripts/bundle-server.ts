/**
 * Folds the modules that `softbit serve` loads into its one file, since Node takes longer to find
 * and read hundreds of files than to run them. They also stay where they are, for the other
 * commands and for worker threads.
 */
import { readFile } from "node:fs/promises";
import { dirname, relative, resolve } from "node:path";
import type { Plugin } from "esbuild";

function inPlaceOf(entry: string): Plugin {
  const folder = dirname(entry);
  return {
    name: "in-place",
    setup(build) {
      // The command line catches this module's `StartError`, so there must be only one of it.
      build.onResolve({ filter: /\/settings\.js$/ }, ({ path, resolveDir }) =>
        resolve(resolveDir, path) === resolve(folder, "settings.js")
          ? { path: "./settings.js", external: true }
          : undefined,
      );
      // A module's URL goes on naming its own file, which is what `offload` loads.
      build.onLoad({ filter: /\.js$/ }, async ({ path }) => {
        const url = `new URL(${JSON.stringify(relative(folder, path))}, import.meta.url).href`;
        return { contents: (await readFile(path, "utf8")).replaceAll("import.meta.url", url) };
      });
    },
  };
}

export async function bundleServer(compiled: string): Promise<void> {
  const { build } = await import("esbuild");
  const entry = resolve(compiled, "api/serve.js");
  await build({
    entryPoints: [entry],
    outfile: entry,
    allowOverwrite: true,
    bundle: true,
    // `offloadIfLarge` finds an export by its function's name.
    keepNames: true,
    packages: "external",
    platform: "node",
    format: "esm",
    plugins: [inPlaceOf(entry)],
  });
}
