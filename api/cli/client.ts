/** Sends requests until they are answered: it waits out a busy server, and turns problems into errors. */
import { setTimeout } from "node:timers/promises";
import type { Notices } from "./notices.ts";
import { CommandError } from "./terminal.ts";
import type { Incoming, Outgoing, Transport } from "./transport.ts";

/** They span about a minute. */
export const RETRIES = 8;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;
const BUSY = [429, 503];
/** What a server that restarts does to a connection. Requests are stateless, so they can be repeated. */
const DROPPED = ["ECONNRESET", "EPIPE"];
const LONGEST_QUOTE = 200;

export class Refusal extends CommandError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export async function bodyOf({ body }: Incoming): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of body) chunks.push(chunk);
  return Buffer.concat(chunks);
}

async function refusalOf(reply: Incoming): Promise<Refusal> {
  const { status } = reply;
  const text = (await bodyOf(reply)).toString();
  // A proxy in front of the server has error pages of its own.
  const detail = reply.header("content-type")?.includes("problem+json")
    ? JSON.parse(text).detail
    : `The server answered ${status}: ${text
        .replace(/(<[^>]*>|\s)+/g, " ")
        .trim()
        .slice(0, LONGEST_QUOTE)}`;
  const advice = status === 401 ? " Here, set SOFTBIT_API_KEY or --api-key." : "";
  return new Refusal(status, detail + advice);
}

export class Client {
  readonly transport: Transport;
  readonly #retries: number;
  readonly #notices: Notices;
  readonly #closed = new AbortController();
  #wasReached = false;

  constructor(transport: Transport, retries: number, notices: Notices) {
    this.transport = transport;
    this.#retries = retries;
    this.#notices = notices;
  }

  /** `read` takes a 200 reply, and is called again if the connection breaks under it. */
  async send<T>(request: Outgoing, read: (reply: Incoming) => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      this.#closed.signal.throwIfAborted();
      let failure: CommandError;
      let askedMs = 0;
      try {
        const reply = await this.transport.send(request);
        this.#wasReached = true;
        if (reply.status === 200) return await read(reply);
        failure = await refusalOf(reply);
        if (!BUSY.includes(reply.status)) throw failure;
        askedMs = 1000 * Number(reply.header("retry-after")) || 0;
      } catch (error) {
        failure = this.#passing(error as NodeJS.ErrnoException);
      }
      if (attempt >= this.#retries || this.#closed.signal.aborted) throw failure;
      const backOff = FIRST_PAUSE_MS * 2 ** attempt * (0.5 + Math.random() / 2);
      const pause = Math.min(Math.max(askedMs, backOff), LONGEST_PAUSE_MS);
      this.#notices.say(`${failure.message} Retrying in ${(pause / 1000).toFixed(1)} s.`);
      await setTimeout(pause, undefined, { signal: this.#closed.signal });
    }
  }

  close(): Promise<void> {
    this.#closed.abort();
    return this.transport.close();
  }

  /** Throws, unless the error may pass. A server that was never there is not waited for. */
  #passing(error: NodeJS.ErrnoException): CommandError {
    const { url } = this.transport;
    if (!url || !error.code) throw error;
    const failure = new CommandError(`No answer from ${url}: ${error.message || error.code}.`);
    if (DROPPED.includes(error.code) || (this.#wasReached && error.code === "ECONNREFUSED")) {
      return failure;
    }
    throw failure;
  }
}
