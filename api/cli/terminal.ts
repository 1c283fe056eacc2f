/** What a command reads from and writes to, and how it fails. */
import type { Readable, Writable } from "node:stream";
import { CommanderError } from "commander";
import { InputError } from "../../handlers/errors.ts";
import { StartError } from "../settings.ts";

type Output = Writable & { readonly isTTY?: boolean; readonly columns?: number };

/** `process` is one. */
export interface Terminal {
  readonly stdin: Readable & { readonly isTTY?: boolean };
  readonly stdout: Output;
  readonly stderr: Output;
  readonly env: NodeJS.ProcessEnv;
}

/** The name that stands for standard input or output. */
export const PIPE = "-";

export const EXIT = { ok: 0, error: 1, notOk: 3, brokenPipe: 141 } as const;

/** Worded for the person at the terminal. */
export class CommandError extends Error {}

/** A system error's cause, without the code and the call around it. */
export function causeOf({ message }: Error): string {
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

/** Runs a command, and turns its failure into a message and an exit status. */
export async function reporting(terminal: Terminal, run: () => Promise<number>): Promise<number> {
  // The write that failed reports it.
  terminal.stdout.on("error", () => {});
  try {
    return await run();
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    if ((error as NodeJS.ErrnoException).code === "EPIPE") return EXIT.brokenPipe;
    if (![CommandError, InputError, StartError].some((kind) => error instanceof kind)) throw error;
    terminal.stderr.write(`softbit: ${(error as Error).message}\n`);
    return EXIT.error;
  }
}
