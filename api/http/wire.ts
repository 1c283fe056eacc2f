/** What an exchange needs of a request and its response, whichever server they came through. */
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Body } from "../problem.ts";

export interface Wire {
  readonly headers: IncomingHttpHeaders;
  /** Whether a chunk's memory is the reader's to free. */
  readonly ownsChunks: boolean;
  /** Whether the client has yet to take what was written. */
  readonly congested: boolean;
  /** Whether, though closed, it may still read the bytes that it was given. */
  readonly holdsReply: boolean;
  /** Calls back once, when the reply has gone out or the client has left. */
  onClose(closed: () => void): void;
  /** Unless the body is `wanted`, a client that holds it back is not asked for it. */
  read(wanted: boolean, chunk: (bytes: Buffer) => void, end: () => void): void;
  /** Names and values in turn. */
  head(status: number, headers: string[]): void;
  write(bytes: Uint8Array): void;
  end(body: Body): void;
  abort(): void;
}

/** For HTTP/2 and web Responses, which have no Connection header. */
export function headerPairs(headers: readonly string[]): [string, string][] {
  return headers.flatMap((name, at) =>
    at % 2 || name === "Connection" ? [] : [[name, headers[at + 1]]],
  );
}

/** Left alone, Node reads 2 MiB of one upload in each turn, and every other request waits for that. */
const TURN_BYTES = 1 << 18;

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** On Node's own objects: web Request and Response objects cost more than a short frame does. */
export class NodeWire implements Wire {
  readonly headers: IncomingHttpHeaders;
  readonly ownsChunks: boolean;
  readonly #request: NodeRequest;
  /** HTTP/2's has the same methods. */
  readonly #response: ServerResponse;
  readonly #http2: Http2ServerResponse | undefined;
  readonly #awaitsContinue: boolean;

  /** `awaitsContinue`: the client holds its body back until we have accepted the headers. */
  constructor(request: NodeRequest, response: NodeResponse, awaitsContinue: boolean) {
    this.headers = request.headers;
    this.#request = request;
    this.#response = response as ServerResponse;
    this.#http2 = request.httpVersionMajor === 2 ? (response as Http2ServerResponse) : undefined;
    this.ownsChunks = !this.#http2;
    this.#awaitsContinue = awaitsContinue;
  }

  get congested(): boolean {
    return (this.#http2?.stream ?? this.#response).writableNeedDrain;
  }

  /** A stream that is reset leaves its connection's writes under way. */
  get holdsReply(): boolean {
    return this.#http2?.stream.writableFinished === false;
  }

  onClose(closed: () => void): void {
    this.#response.on("close", closed);
    if (this.#response.socket) return;
    // A pipelined response hears nothing of its connection until those before it have gone out.
    const { socket } = this.#request;
    socket.setMaxListeners(0).on("close", closed);
    this.#response.on("socket", () => socket.off("close", closed));
  }

  read(wanted: boolean, chunk: (bytes: Buffer) => void, end: () => void): void {
    if (wanted && this.#awaitsContinue) this.#response.writeContinue();
    const request = this.#request;
    let unbroken = 0;
    request.on("data", (bytes: Buffer) => {
      unbroken += bytes.length;
      chunk(bytes);
      if (unbroken < TURN_BYTES) return;
      unbroken = 0;
      request.pause();
      setImmediate(() => request.resume());
    });
    // An HTTP/2 request also ends when it is reset.
    request.on("end", () => this.#http2?.stream.aborted || end());
  }

  head(status: number, headers: string[]): void {
    if (this.#http2) {
      for (const [name, value] of headerPairs(headers)) {
        this.#http2.appendHeader(name, value);
      }
      this.#http2.writeHead(status);
    } else this.#response.writeHead(status, headers);
  }

  write(bytes: Uint8Array): void {
    this.#response.write(bytes);
  }

  end(body: Body): void {
    if (body instanceof Uint8Array) this.#response.end(body);
    else {
      for (const part of body) this.#response.write(part);
      this.#response.end();
    }
  }

  abort(): void {
    this.#response.destroy();
  }
}
