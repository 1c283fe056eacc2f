/** Takes a request's body off the socket. */
import { InputError } from "../../handlers/errors.ts";
import { buffers, POOLED_BYTES } from "../../kernels/buffers.ts";

const EMPTY = Buffer.alloc(0);

export function bodyTooLarge(limit: number, declared?: number): InputError {
  const size = declared === undefined ? "is too long" : `has ${declared} bytes`;
  const message = `The body ${size}, and maxBodyBytes is ${limit}. Send fewer frames at a time.`;
  return new InputError([{ field: "body", message }], "over-limit");
}

/** Gathers chunks: a large body goes into a pooled buffer, of its whole length if that is known. */
export class BodyReader {
  length = 0;
  /** The pooled buffer, which its holder gives back once nothing reads it. */
  pooled: Buffer | undefined;
  #small: Buffer = EMPTY;
  readonly #declared: number;

  /** `declared` is the Content-Length, or 0 for a chunked body. */
  constructor(declared: number) {
    this.#declared = declared;
  }

  get bytes(): Buffer {
    return this.pooled ? this.pooled.subarray(0, this.length) : this.#small;
  }

  /** The memory that it takes to hold `length` bytes. */
  roomFor(length: number): number {
    const room = Math.max(this.#declared, this.pooled?.length ?? 0);
    return length <= room ? room : 2 * length;
  }

  /** Returns whether the chunk went into the pooled buffer. If not, it may be kept. */
  append(chunk: Buffer): boolean {
    const length = this.length + chunk.length;
    if (Math.max(length, this.#declared) <= POOLED_BYTES) {
      this.#small = this.length === 0 ? chunk : Buffer.concat([this.#small, chunk]);
    } else {
      if (!this.pooled || length > this.pooled.length) {
        const grown = buffers.take(this.roomFor(length));
        grown.set(this.bytes);
        if (this.pooled) buffers.give(this.pooled);
        this.pooled = grown;
      }
      this.pooled.set(chunk, this.length);
    }
    this.length = length;
    return this.pooled !== undefined;
  }
}
