/** The pool under ThreadSanitizer, on an addon of the whole CPU runtime and a few kernels. */
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";

const run = promisify(execFile);
const HERE = "test/kernels/pool/races";
const folder = mkdtempSync(join(tmpdir(), "softbit-races-"));
const built = join(folder, "softbit.node");
afterAll(() => rmSync(folder, { recursive: true }));

const sourcesIn = (path: string): string[] =>
  readdirSync(path).flatMap((name) => (name.endsWith(".cpp") ? [join(path, name)] : []));

beforeAll(async () => {
  const require = createRequire(import.meta.url);
  const headers = ["node-api-headers", "node-addon-api"].map((name) => require(name).include_dir);
  await run("g++", [
    ...["-std=c++20", "-g1", "-fsanitize=thread", "-shared", "-fPIC", "-Wno-psabi", "-Ikernels"],
    ...headers.map((path) => `-I${resolve(path)}`),
    ...["-DNAPI_VERSION=8", "-DNAPI_CPP_EXCEPTIONS", "-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL"],
    ...["-DSOFTBIT_ISA=baseline", "-DSOFTBIT_NO_AVX512"],
    ...(process.arch === "x64" ? ["-msse4.2", "-mpopcnt"] : []),
    ...["kernels/runtime", "kernels/arrays", "kernels/ldpc-hard", HERE].flatMap(sourcesIn),
    ...["-o", built],
  ]);
});

/** The sanitizer's reports that involve the addon. The scene's own checks must pass. */
async function play(scene: string): Promise<string[]> {
  const sanitizer = (await run("g++", ["-print-file-name=libtsan.so"])).stdout.trim();
  const env = {
    ...process.env,
    LD_PRELOAD: sanitizer,
    TSAN_OPTIONS: "exitcode=0",
    SOFTBIT_ADDON: built,
  };
  const flags = ["--single-threaded", "--expose-gc", "--import", "tsx"];
  const { stderr } = await run(process.execPath, [...flags, `${HERE}/scenes.ts`, scene], { env });
  // Node is not instrumented, so the atomics that order its own threads go unseen.
  return stderr.split(/^=+$/m).filter((report) => report.includes("softbit.node"));
}

test.each([
  ["requests merge, overtake and leave with no race", "traffic"],
  ["plans on the same shared tables derive from them once", "derivation"],
  ["shared tables last until the end of a released plan's launch, and no longer", "release"],
])("%s", async (_, scene) => {
  expect(await play(scene)).toEqual([]);
});

test("a race would be reported", async () => {
  expect((await play("race")).join()).toMatch(/ThreadSanitizer: data race/);
});
