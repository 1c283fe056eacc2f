/** `softbit call` inside the test's process, with a folder for its files. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable, Writable } from "node:stream";
import { afterAll } from "vitest";
import { callCommand } from "../../../api/cli/command.ts";
import type { Terminal } from "../../../api/cli/terminal.ts";
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";

export interface Surroundings {
  /** Without it, standard input is a terminal. */
  readonly stdin?: Uint8Array | AsyncIterable<Uint8Array>;
  readonly env?: NodeJS.ProcessEnv;
  /** Whether standard output and error are terminals. */
  readonly isTTY?: boolean;
  onOutput?(): void;
}

export interface Ran {
  readonly status: number;
  readonly stdout: Buffer;
  readonly stderr: string;
}

export async function inTerminal(
  command: (terminal: Terminal) => Promise<number>,
  { stdin, env = {}, isTTY, onOutput }: Surroundings = {},
): Promise<Ran> {
  const written: Buffer[][] = [[], []];
  const [stdout, stderr] = written.map((chunks, at) => {
    const write = (chunk: Buffer, _: string, done: () => void): void => {
      chunks.push(chunk);
      if (at === 0) onOutput?.();
      done();
    };
    return Object.assign(new Writable({ write }), { isTTY });
  });
  const input = Readable.from(stdin instanceof Uint8Array ? [stdin] : (stdin ?? []));
  const terminal = { stdin: Object.assign(input, { isTTY: !stdin }), stdout, stderr, env };
  const status = await command(terminal);
  return { status, stdout: Buffer.concat(written[0]), stderr: written[1].join("") };
}

export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), "softbit-cli-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return {
    path: (name: string): string => join(folder, name),
    read: (name: string): Buffer => readFileSync(join(folder, name)),
    write(name: string, data: ArrayBufferView | string): void {
      writeFileSync(join(folder, name), typeof data === "string" ? data : bufferOf(data));
    },
    /** In the words, `~/` is the folder. */
    call(line: string | readonly string[], surroundings?: Surroundings): Promise<Ran> {
      const words = typeof line === "string" ? line.split(" ") : line;
      const args = words.map((word) => word.replace("~/", `${folder}/`));
      return inTerminal((terminal) => callCommand(args, terminal), surroundings);
    },
  };
}

/** Seeded, and uniform from -1 to 1. */
export function noise(count: number, seed = 1): Float32Array {
  let state = seed;
  return Float32Array.from({ length: count }, () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return state / 2 ** 31;
  });
}
