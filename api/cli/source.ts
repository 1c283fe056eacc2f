/** A file or a pipe, read once from front to back. */
import { open } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { isGzip } from "../formats/sniff.ts";
import { CommandError, causeOf, PIPE, type Terminal } from "./terminal.ts";

const CHUNK_BYTES = 1 << 20;
const GZIP_PROBE_BYTES = 18;
/** The largest body that a server can be set to take. */
export const MOST_BODY_BYTES: number = 2 ** 31;

export class TooLong extends CommandError {}

export class Source {
  readonly name: string;
  /** Of a pipe, it is known only once the end has been seen. */
  size: number | undefined;
  #chunks: AsyncIterator<Uint8Array> | undefined;
  #held: Buffer = Buffer.alloc(0);
  #taken = 0;

  private constructor(name: string, stream?: Readable, size?: number) {
    this.name = name;
    this.#chunks = stream?.[Symbol.asyncIterator]();
    this.size = size;
  }

  static of(name: string, bytes: Uint8Array): Source {
    const source = new Source(name, undefined, bytes.length);
    source.#held = bufferOf(bytes);
    return source;
  }

  static async open(path: string, { stdin }: Terminal): Promise<Source> {
    if (path === PIPE) return new Source("standard input", stdin);
    const file = await open(path).catch((error) => {
      throw new CommandError(`Cannot read ${path}: ${causeOf(error)}.`);
    });
    const found = await file.stat();
    const stream = file.createReadStream({ highWaterMark: CHUNK_BYTES });
    return new Source(path, stream, found.isFile() ? found.size : undefined);
  }

  /** What is inside, if it is gzipped. */
  async inflated(): Promise<Source> {
    if (!isGzip(await this.peek(GZIP_PROBE_BYTES))) return this;
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
    // A failure reaches the reader of `gunzip`.
    pipeline(Readable.from(this.#rest()), gunzip, () => {});
    return new Source(this.name, gunzip);
  }

  /** The next `length` bytes, or fewer at the end. They stay to be read again. */
  async peek(length: number): Promise<Buffer> {
    const chunks: Uint8Array[] = this.#held.length > 0 ? [this.#held] : [];
    let held = this.#held.length;
    while (held < length && this.#chunks) {
      const { done, value } = await this.#chunks.next().catch((error) => {
        throw new CommandError(`Cannot read ${this.name}: ${causeOf(error)}.`);
      });
      if (done) {
        this.#chunks = undefined;
        this.size = this.#taken + held;
      } else {
        chunks.push(value);
        held += value.length;
      }
    }
    if (held > this.#held.length) this.#held = Buffer.concat(chunks);
    return this.#held.subarray(0, length);
  }

  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.#held = this.#held.subarray(bytes.length);
    this.#taken += bytes.length;
    return bytes;
  }

  /** All that is left, which stays to be read again. */
  async whole(): Promise<Buffer> {
    const fits = (this.size ?? 0) <= MOST_BODY_BYTES;
    const bytes = fits ? await this.peek(MOST_BODY_BYTES + 1) : undefined;
    if (bytes && bytes.length <= MOST_BODY_BYTES) return bytes;
    throw new TooLong(`${this.name} is over 2 GiB, which is the most that one request holds.`);
  }

  async close(): Promise<void> {
    await this.#chunks?.return?.();
  }

  async *#rest(): AsyncGenerator<Buffer> {
    while ((await this.peek(1)).length > 0) yield await this.take(this.#held.length);
  }
}
