import { maxHeaderSize, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { HttpError, problemReply, tooSlow } from "../problem.ts";

/** Closing while the client still sends would reset the connection, and could lose the reply. */
const LINGER_MS = 1000;

function refusalOf(code: string | undefined, maxUploadMs: number): HttpError {
  if (code === "HPE_HEADER_OVERFLOW") {
    const cause = `The URL and headers take more than ${maxHeaderSize} bytes.`;
    return new HttpError(431, `${cause} Send state and long lists in the body.`);
  }
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") return tooSlow(maxUploadMs);
  return new HttpError(400, "The request is not valid HTTP/1.1.");
}

/** Answers a request that Node's parser gave up on with a problem, where Node would send no body. */
export function answerClientError(
  error: NodeJS.ErrnoException,
  socket: Duplex & { _httpMessage?: ServerResponse },
  maxUploadMs: number,
): void {
  if (socket.writableEnded) return;
  // This must not cut into an earlier reply that is still going out.
  const isFree = socket.writableLength === 0 && !socket._httpMessage?.headersSent;
  if (!socket.writable || !isFree || error.code === "ECONNRESET") {
    socket.destroy();
    return;
  }
  const { status, body } = problemReply(refusalOf(error.code, maxUploadMs));
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    "Content-Type: application/problem+json",
    `Content-Length: ${body.length}`,
    "Connection: close",
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
