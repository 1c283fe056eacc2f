/** A port for the health checks alone, so that they wait behind no other client's connection. */
import { createServer, type RequestListener, type Server } from "node:http";
import { HttpError, problemReply } from "../problem.ts";

const TIMEOUT_MS = 5000;

export function healthServer(serve: RequestListener): Server {
  const options = { headersTimeout: TIMEOUT_MS, requestTimeout: TIMEOUT_MS };
  return createServer(options, (request, response) => {
    if (/^\/health\/(live|ready)\/?(\?|$)/.test(request.url ?? "")) return serve(request, response);
    const refusal = new HttpError(404, "This port has only /health/live and /health/ready.");
    const { status, headers, body } = problemReply(refusal);
    response.writeHead(status, headers).end(body);
  });
}
