/** What names a request in the log and in its reply. */
import { randomBytes } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";

export interface Trace {
  readonly requestId: string;
  /** Of a request with a valid `traceparent`: its trace, the caller's span, and ours. */
  readonly traceId?: string;
  readonly parentSpanId?: string;
  readonly spanId?: string;
  readonly traceFlags?: string;
}

const REQUEST_ID = /^[\w.:=/+-]{1,128}$/;
/** W3C Trace Context 3.2. A later version may add fields, and no id is all zeros. */
const TRACEPARENT =
  /^(?:00(?=.{53}$)|(?!00|ff)[\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:-|$)/;

const PROCESS_ID = randomBytes(6).toString("hex");
let requests = 0;

export function traceOf({ "x-request-id": given, traceparent }: IncomingHttpHeaders): Trace {
  const isUsable = typeof given === "string" && REQUEST_ID.test(given);
  const requestId = isUsable ? given : `${PROCESS_ID}-${++requests}`;
  const parent = typeof traceparent === "string" && TRACEPARENT.exec(traceparent);
  if (!parent) return { requestId };
  const [, traceId, parentSpanId, traceFlags] = parent;
  return { requestId, traceId, parentSpanId, spanId: randomBytes(8).toString("hex"), traceFlags };
}

export function addTraceHeaders(trace: Trace, headers: string[]): void {
  const { requestId, traceId, spanId, traceFlags } = trace;
  headers.push("X-Request-Id", requestId);
  if (traceId) headers.push("traceresponse", `00-${traceId}-${spanId}-${traceFlags}`);
}
