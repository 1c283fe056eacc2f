/** The npm scripts other than `start`, `selftest` and `build`. What they need has been built. */
import { wrongIncludes } from "./includes.ts";
import { report, requireTools, run, runPackage, TaskError, type Tool } from "./shell.ts";
import { filesUnder } from "./sources.ts";

const CLANG_FORMAT: Tool = {
  name: "clang-format",
  commands: ["clang-format"],
  apt: "clang-format",
  dnf: "clang-tools-extra",
  macOs: "brew install clang-format",
};

function clangFormat(options: readonly string[]): Promise<void> {
  requireTools([CLANG_FORMAT]);
  const files = filesUnder(["kernels", "bench", "test"], /\.(cpp|h|cl)$/);
  return run("clang-format", [...options, ...files]);
}

function runTypeScript(file: string, args: readonly string[]): Promise<void> {
  return run(process.execPath, ["--import", "tsx", file, ...args]);
}

const TASKS: Record<string, (args: readonly string[]) => Promise<void>> = {
  test: (args) => runPackage("vitest", ["run", ...args]),
  bench: (args) => runTypeScript("bench/main.ts", args),
  fuzz: (args) => runTypeScript("test/fuzz/main.ts", args),
  openapi: (args) => runTypeScript("openapi/write.ts", args),
  typecheck: (args) => runPackage("tsc", args),
  async lint(args) {
    await runPackage("biome", ["check", "--error-on-warnings", ...args]).catch(report);
    const wrong = wrongIncludes();
    if (wrong.length > 0) report(new TaskError(wrong.join("\n")));
    await clangFormat(["--dry-run", "-Werror"]);
  },
  async format(args) {
    await runPackage("biome", ["check", "--write", ...args]).catch(report);
    await clangFormat(["-i"]);
  },
};

const [name, ...args] = process.argv.slice(2);
await TASKS[name](args).catch(report);
