/**
 * Peers run as long-lived, single-threaded workers, so that a benchmark can alternate them with
 * Softbit on the same input. Arrays travel as files. A worker answers each line on its input with a
 * line of JSON, sends one unasked when it is ready, and exits at the end of its input or on any error.
 *
 * worker.h and host.py take two lines. `WAY SECONDS` repeats the work in one of the worker's `ways` for
 * about that long, and answers with the median time of a pass. `save` writes the file `output`.
 */
import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, rmSync } from "node:fs";
import { mkdir, mkdtemp, readFile, rename, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export interface Answer {
  /** Of the work alone. */
  readonly seconds: number;
  readonly version: string;
  readonly ways?: readonly string[];
  readonly missing?: string;
}

export interface Worker {
  /** The library and its version. */
  readonly name: string;
  /** Its ways of doing the work, such as batch sizes. */
  readonly ways: readonly string[];
  send(line: string): Promise<Answer>;
  /** Sends a line, and gives the seconds that the work took. One call must end before the next. */
  ask(line: string): Promise<number>;
  /** Files in the worker's own folder. */
  write(name: string, content: string | NodeJS.ArrayBufferView): Promise<void>;
  read(name: string): Promise<Uint8Array>;
  close(): void;
}

export interface Missing {
  /** How to install the peer. */
  readonly missing: string;
}

export type Files = Readonly<Record<string, string | NodeJS.ArrayBufferView>>;

const HERE = fileURLToPath(new URL(".", import.meta.url));
const BUILD = join(HERE, "../../build/peers");
const STDERR_KEPT = 4000;
const ONE_THREAD = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", MKL_NUM_THREADS: "1" };

const run = promisify(execFile);

/** What a command prints, or undefined if it is absent or fails. */
export async function outputOf(command: string, args: string[]): Promise<string | undefined> {
  try {
    return (await run(command, args)).stdout.trim();
  } catch {
    return undefined;
  }
}

/** `SOFTBIT_PYTHON`, if that has `module`. */
export async function pythonWith(module: string): Promise<string | Missing> {
  const named = process.env.SOFTBIT_PYTHON || "python3";
  // The worker has its own working directory, where a relative path would not resolve.
  const python = named.includes("/") ? resolve(named) : named;
  const probe = `import importlib.util as u, sys; sys.exit(u.find_spec('${module}') is None)`;
  if ((await outputOf(python, ["-c", probe])) !== undefined) return python;
  const install = "python3 -m venv .venv && .venv/bin/pip install -r bench/peers/requirements.txt";
  return { missing: `Run \`${install}\` and set SOFTBIT_PYTHON=.venv/bin/python.` };
}

/** Starts a script of this folder. */
export async function startPython(
  library: string,
  module: string,
  script: string,
  args: readonly (string | number)[],
  files?: Files,
): Promise<Worker | Missing> {
  const python = await pythonWith(module);
  if (typeof python !== "string") return python;
  return startWorker(library, python, [join(HERE, script), ...args], files);
}

export interface Program {
  readonly library: string;
  /** A C++ file of this folder. It gets the library's version as `PEER_VERSION`. */
  readonly source: string;
  /** The library's name for pkg-config, and its Debian package. Our own programs have neither. */
  readonly pkgConfig?: string;
  readonly debian?: string;
  /** For a library that pkg-config does not know: a header that shows it to be installed. */
  readonly header?: string;
  readonly flags: readonly string[];
}

/** Compiles a program against a packaged library, and starts it. */
export async function startCompiled(
  { library, source, pkgConfig, debian = "", header, flags }: Program,
  args: readonly (string | number)[],
  files?: Files,
): Promise<Worker | Missing> {
  const compiler = process.env.CXX || "c++";
  const version = pkgConfig ? await outputOf("pkg-config", ["--modversion", pkgConfig]) : "own";
  const probe = header ? ["-M", "-xc++", "-include", header, "/dev/null"] : ["--version"];
  if (!version || (await outputOf(compiler, probe)) === undefined) {
    return { missing: `Run \`apt-get install g++ pkg-config ${debian}\`.` };
  }
  const ask = async (...options: string[]): Promise<string> =>
    (pkgConfig && (await outputOf("pkg-config", [...options, pkgConfig]))) ?? "";
  const [linking, libraries] = [await ask("--cflags", "--libs"), await ask("--variable=libdir")];
  const options = [
    "-std=c++17",
    ...flags,
    `-DPEER_VERSION="${version}"`,
    source,
    ...linking.split(/\s+/).filter(Boolean),
    ...(libraries ? [`-Wl,-rpath,${libraries}`] : []),
  ];
  const digest = createHash("sha256").update(options.join());
  for (const file of [source, "worker.h"]) digest.update(await readFile(join(HERE, file)));
  const program = join(BUILD, digest.digest("hex"));
  if (!existsSync(program)) {
    await mkdir(BUILD, { recursive: true });
    // Renaming into place keeps a concurrent run from starting a half-written program.
    const partial = `${program}.${crypto.randomUUID()}`;
    await run(compiler, [...options, "-o", partial], { cwd: HERE });
    await rename(partial, program);
  }
  return startWorker(library, program, args, files);
}

/** Starts a worker in a scratch directory that holds `files`, and waits until it is ready. */
async function startWorker(
  library: string,
  command: string,
  args: readonly (string | number)[],
  files: Files = {},
): Promise<Worker> {
  const cwd = await mkdtemp(join(tmpdir(), "softbit-peer-"));
  for (const [name, content] of Object.entries(files)) await writeFile(join(cwd, name), content);

  const child = spawn(command, args.map(String), { cwd, env: { ...process.env, ...ONE_THREAD } });
  let stderr = "";
  const record = (text: unknown): void => {
    stderr = `${stderr}${text}`.slice(-STDERR_KEPT);
  };
  child.stderr.on("data", record);
  child.stdin.on("error", record);
  child.on("error", record);
  const ended = new Promise((done) => child.on("close", (code, signal) => done(signal ?? code)));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  function close(): void {
    child.kill();
    rmSync(cwd, { recursive: true, force: true });
  }

  async function nextAnswer(): Promise<Answer> {
    const line = await lines.next();
    if (!line.done) return JSON.parse(line.value);
    close();
    throw new Error(`The ${library} worker ended (${await ended}): ${stderr.trim()}`);
  }

  function send(line: string): Promise<Answer> {
    child.stdin.write(`${line}\n`);
    return nextAnswer();
  }

  const { version, ways = [] } = await nextAnswer();
  return {
    name: `${library} ${version}`,
    ways,
    send,
    ask: async (line) => (await send(line)).seconds,
    write: (name, content) => writeFile(join(cwd, name), content),
    read: async (name) => new Uint8Array(await readFile(join(cwd, name))),
    close,
  };
}
