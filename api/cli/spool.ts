/** An array that arrives in pieces and waits on disk until its shape is known. */
import { randomUUID } from "node:crypto";
import { type FileHandle, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CommandError, causeOf } from "./terminal.ts";

async function openNameless(folder: string): Promise<FileHandle> {
  const path = join(folder, `.softbit-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  // With no name, it is gone however the process ends.
  await rm(path);
  return file;
}

function fail(error: Error): never {
  throw new CommandError(`Cannot write a temporary file: ${causeOf(error)}.`);
}

export class Spool {
  readonly #file: FileHandle;
  readonly #rows: number;
  /** The bytes of each piece. */
  readonly #pieces: number[] = [];

  /** Each piece holds a stretch of all `rows`. `folder` is tried first: /tmp may lie in memory. */
  static async open(folder: string | undefined, rows: number): Promise<Spool> {
    const file = await openNameless(folder ?? tmpdir())
      .catch(() => openNameless(tmpdir()))
      .catch(fail);
    return new Spool(file, rows);
  }

  private constructor(file: FileHandle, rows: number) {
    this.#file = file;
    this.#rows = rows;
  }

  async add(data: Uint8Array): Promise<void> {
    if (data.length > 0) this.#pieces.push(data.length);
    await this.#file.writeFile(data).catch(fail);
  }

  /** Row after row. */
  async *read(): AsyncGenerator<Uint8Array> {
    for (let row = 0; row < this.#rows; row++) {
      let start = 0;
      for (const bytes of this.#pieces) {
        const stretch = Buffer.allocUnsafe(bytes / this.#rows);
        await this.#file.read(stretch, 0, stretch.length, start + row * stretch.length);
        start += bytes;
        yield stretch;
      }
    }
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}
