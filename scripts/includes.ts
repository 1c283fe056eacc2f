/** The direction of C++ includes. biome.json holds that of TypeScript's imports. */
import { readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { filesUnder } from "./sources.ts";

/** The folders of kernels/ that all families may build on. Every other is a family. */
const SHARED = ["arrays", "crc", "fft", "gf", "linalg", "llr", "modem", "random", "runtime"];

function faultOf(from: string, to: string): string | undefined {
  if (to === "..") return "kernels include nothing outside kernels/";
  if (from === "runtime" && to !== from) return "the runtime knows no kernel";
  if (SHARED.includes(from) && !SHARED.includes(to)) return "shared code knows no family";
  return undefined;
}

/** A line for each include under `root` that points the wrong way. */
export function wrongIncludes(root = "kernels"): string[] {
  const sources = filesUnder([root], /\.(cpp|h)$/);
  const folderOf = (file: string): string => relative(root, file).split("/")[0];
  return sources.flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/^\s*#\s*include\s*["<](.+?)[">]/gm)].flatMap(
      ([, name]) => {
        const target = [join(dirname(file), name), join(root, name)].find(
          (path) => sources.includes(path) || folderOf(path) === "..",
        );
        const fault = target && faultOf(folderOf(file), folderOf(target));
        return fault ? [`${file} includes ${name}, but ${fault}.`] : [];
      },
    ),
  );
}
