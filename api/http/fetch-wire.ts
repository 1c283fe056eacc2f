import type { IncomingHttpHeaders } from "node:http";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { type Body, CALLER_LEFT, HttpError, problemReply } from "../problem.ts";
import { headerPairs, type Wire } from "./wire.ts";

/** A web Request, and the Response that an exchange gives it. */
export class FetchWire implements Wire {
  readonly headers: IncomingHttpHeaders;
  readonly ownsChunks = false;
  readonly holdsReply = false;
  readonly response: Promise<Response>;
  readonly #request: Request;
  readonly #unsent: Uint8Array[] = [];
  #respond!: (response: Response) => void;
  #closed: (() => void) | undefined;
  #ended = false;
  /** Hands on what is unsent, while the body's reader waits for more. */
  #deliver: (() => void) | undefined;
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;

  constructor(request: Request) {
    this.#request = request;
    this.headers = Object.fromEntries(request.headers);
    this.response = new Promise((resolve) => {
      this.#respond = resolve;
    });
  }

  get congested(): boolean {
    return this.#unsent.length > 0;
  }

  onClose(closed: () => void): void {
    const { signal } = this.#request;
    this.#closed = closed;
    if (signal.aborted) queueMicrotask(() => this.abort());
    else signal.addEventListener("abort", () => this.abort());
  }

  read(wanted: boolean, chunk: (bytes: Buffer) => void, end: () => void): void {
    const { body } = this.#request;
    const take = async (): Promise<void> => {
      for await (const bytes of body?.values({ preventCancel: true }) ?? []) {
        // What becomes of an unwanted body is for the server that we are mounted in to say.
        if (this.#ended || !this.#closed) return;
        chunk(bufferOf(bytes));
      }
      end();
    };
    if (wanted) take().catch(() => this.#refuseBody());
  }

  head(status: number, headers: string[]): void {
    const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      const bytes = this.#unsent.shift();
      this.#deliver = bytes || this.#ended ? undefined : () => pull(controller);
      // A copy, because a reply may lie in a buffer that is used again once we have closed.
      if (bytes) controller.enqueue(new Uint8Array(bytes));
      if (!this.#ended || this.#unsent.length > 0) return;
      controller.close();
      this.#close();
    };
    const start = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
      this.#controller = controller;
    };
    const body = new ReadableStream({ start, pull, cancel: () => this.#close() });
    const named = headerPairs(headers);
    this.#respond(new Response(body, { status, headers: named }));
  }

  write(bytes: Uint8Array): void {
    this.#unsent.push(bytes);
    this.#deliver?.();
  }

  end(body: Body): void {
    this.#ended = true;
    this.write(body instanceof Uint8Array ? body : Buffer.concat(body));
  }

  abort(): void {
    if (!this.#closed) return;
    // A host would log an error for each client that leaves. Progress shows by itself that it is cut.
    if (this.#request.signal.aborted && !this.#ended) this.#controller?.close();
    else this.#controller?.error(new Error("The exchange was broken off."));
    this.#respond(new Response(null, { status: CALLER_LEFT }));
    this.#close();
  }

  #refuseBody(): void {
    if (this.#ended || !this.#closed) return;
    const refusal = problemReply(new HttpError(400, "The body could not be read to its end."));
    this.head(refusal.status, refusal.headers);
    this.end(refusal.body);
  }

  #close(): void {
    const closed = this.#closed;
    this.#closed = this.#deliver = undefined;
    closed?.();
  }
}
