/** Builds the native kernels with CMake. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { usableCores } from "../kernels/runtime/cpu-quota.ts";
import { isOnPath, requireTools, run, type Tool } from "./shell.ts";
import { buildIfChanged, filesUnder } from "./sources.ts";

const FOLDER = "build/release";
const XCODE = "xcode-select --install";
const CHOSEN_COMPILER = process.env.CXX?.split(" ")[0];

const TOOLS: readonly Tool[] = [
  { name: "cmake", commands: ["cmake"], apt: "cmake", dnf: "cmake", macOs: "brew install cmake" },
  {
    name: `a C++20 compiler (${CHOSEN_COMPILER ? `CXX is ${CHOSEN_COMPILER}` : "g++ or clang++"})`,
    commands: CHOSEN_COMPILER ? [CHOSEN_COMPILER] : ["c++", "g++", "clang++"],
    apt: "g++",
    dnf: "gcc-c++",
    macOs: XCODE,
  },
  { name: "make", commands: ["make", "ninja"], apt: "make", dnf: "make", macOs: XCODE },
];

const CACHE = `${FOLDER}/CMakeCache.txt`;

function textOf(file: string): string {
  return existsSync(file) ? readFileSync(file, "utf8") : "";
}

/** A tree stays portable once it is, or each start would undo the last build's choice. */
function wantsPortable(): boolean {
  return !!process.env.SOFTBIT_PORTABLE_BUILD || textOf(CACHE).includes("SOFTBIT_PORTABLE:BOOL=ON");
}

/** They take a third of the time to compile, so a processor known to lack AVX-512 goes without. */
function wantsAvx512(): boolean {
  const processor = textOf("/proc/cpuinfo");
  if (wantsPortable() || !processor.includes("sse4_2")) return true;
  return processor.includes("avx512vbmi") || textOf(CACHE).includes("SOFTBIT_AVX512:BOOL=ON");
}

/** CMake's cache holds absolute paths, so one from a tree that has since moved is of no use. */
function isConfigured(): boolean {
  const generated = existsSync(`${FOLDER}/Makefile`) || existsSync(`${FOLDER}/build.ninja`);
  return generated && textOf(CACHE).includes(`CMAKE_HOME_DIRECTORY:INTERNAL=${process.cwd()}\n`);
}

async function compile(avx512: boolean, portable: boolean): Promise<void> {
  requireTools(TOOLS);
  const cold = !isConfigured();
  console.error(`Building the native kernels${cold ? ", which takes a few minutes once" : ""}…`);
  const choices = Object.entries({ SOFTBIT_AVX512: avx512, SOFTBIT_PORTABLE: portable }).map(
    ([name, isOn]) => `${name}:BOOL=${isOn ? "ON" : "OFF"}`,
  );
  const configure = ["-S", ".", "-B", FOLDER, ...choices.map((choice) => `-D${choice}`)];
  if (cold) {
    rmSync(FOLDER, { recursive: true, force: true });
    // Under make, a new source file rebuilds all that share its precompiled header.
    const generator = isOnPath("ninja") ? ["-G", "Ninja"] : [];
    await run("cmake", [...configure, ...generator], true);
  } else if (!choices.every((choice) => textOf(CACHE).includes(choice))) {
    await run("cmake", configure, true);
  }
  await run("cmake", ["--build", FOLDER, "--parallel", `${usableCores()}`], true);
}

export function buildAddon(): Promise<void> {
  const [avx512, portable] = [wantsAvx512(), wantsPortable()];
  return buildIfChanged({
    sources: ["CMakeLists.txt", ...filesUnder(["kernels"], /(?<!\.ts|\.md)$/)],
    product: `${FOLDER}/softbit.node`,
    stamp: `${FOLDER}/sources${portable ? "-portable" : avx512 ? "" : "-avx2"}.sha256`,
    build: () => compile(avx512, portable),
  });
}
