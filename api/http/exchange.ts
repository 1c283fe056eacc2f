/** One POST to an operation, from its headers to the last byte of its reply. */
import { lengthOf } from "../../handlers/concat.ts";
import { refuse } from "../../handlers/errors.ts";
import { PROGRESS_MEDIA_TYPE } from "../../handlers/media-types.ts";
import { quote } from "../../handlers/wording.ts";
import { discard } from "../../kernels/buffers.ts";
import { type Job, type JobOutputs, outputBytes, type Submit } from "../../kernels/job.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import type { Endpoint, Invocation } from "../endpoint.ts";
import { type Body, CALLER_LEFT, draining, problemReply, type Reply, tooSlow } from "../problem.ts";
import type { Service } from "../service.ts";
import { Claim } from "./admission.ts";
import { BodyReader, bodyTooLarge } from "./body-reader.ts";
import { addCorsHeaders } from "./cors.ts";
import { Lease } from "./lease.ts";
import { addTraceHeaders, type Trace, traceOf } from "./trace.ts";
import type { Wire } from "./wire.ts";

function isGzipped(encoding: string | undefined): boolean {
  if (encoding === undefined || /^identity$/i.test(encoding)) return false;
  if (/^(x-)?gzip$/i.test(encoding)) return true;
  const message = `Content-Encoding is ${quote(encoding)}. Send the body as it is, or gzipped.`;
  return refuse("body", message, "unsupported-format");
}

const sizeOf = (body: Body): number => (body instanceof Uint8Array ? body.length : lengthOf(body));

export class Exchange implements Invocation {
  readonly query: string;
  readonly contentType: string;
  readonly accept: string | undefined;
  readonly ticket = new Ticket();
  readonly lease = new Lease();
  gzipped = false;
  readonly #service: Service;
  readonly #endpoint: Endpoint;
  readonly #wire: Wire;
  readonly #trace: Trace;
  readonly #arrived = performance.now();
  #claim: Claim | undefined;
  #reader: BodyReader | undefined;
  #uploaded = false;
  #streaming = false;
  #answeredAt = 0;
  #deadline: NodeJS.Timeout | undefined;
  /** Who may still use its memory: the response, the call, and each unsettled job. */
  #holders = 1;
  /** Its memory: the body and what that was read into, and the outputs of its unsettled jobs. */
  #inputBytes = 0;
  #jobBytes = 0;

  constructor(service: Service, endpoint: Endpoint, wire: Wire, query: string) {
    this.#service = service;
    this.#endpoint = endpoint;
    this.#wire = wire;
    this.#trace = traceOf(wire.headers);
    this.query = query;
    this.contentType = wire.headers["content-type"] ?? "";
    this.accept = wire.headers.accept;
  }

  start(): void {
    this.#service.enter(this);
    this.#wire.onClose(() => this.#closed());
    try {
      this.#service.admission.enter(this.#checkHeaders(), (refusal) => this.#read(refusal));
    } catch (error) {
      this.#read(error);
    }
  }

  readonly submit: Submit = (job) => {
    const bytes = outputBytes(job);
    try {
      this.#hold(bytes);
    } catch (error) {
      return Promise.reject(error);
    }
    const result = this.#service.pool.submit(job, this.ticket);
    const settled = (): void => {
      this.#jobBytes -= bytes;
      this.#release();
    };
    this.#jobBytes += bytes;
    this.#holders++;
    const finished = (outputs: JobOutputs): void => {
      for (const name in outputs) {
        if (!(job as Job).into?.[name]) this.lease.borrowJobOutput(outputs[name]);
      }
      settled();
    };
    result.then(finished, settled);
    return result;
  };

  holdInputs(bytes: number): void {
    this.#inputBytes = Math.max(this.#inputBytes, bytes);
    this.#hold(0);
  }

  setDeadline(timeoutMs: number): void {
    if (this.#deadline || this.#answeredAt) return;
    const expire = (): void => {
      this.ticket.cancel("deadline");
      this.fail(this.ticket.reason);
    };
    const left = this.#arrived + timeoutMs - performance.now();
    if (left > 0) this.#deadline = setTimeout(expire, left);
    else expire();
  }

  get draining(): boolean {
    return this.#service.draining;
  }

  /** Each line supersedes the one before it, so a slow reader just misses some. */
  sendProgress(line: Uint8Array, headers: readonly string[]): void {
    if (this.#answeredAt || this.#wire.congested) return;
    if (!this.#streaming) {
      const unbuffered = ["Cache-Control", "no-store", "X-Accel-Buffering", "no"];
      this.#head(200, [...headers, "Content-Type", PROGRESS_MEDIA_TYPE, ...unbuffered]);
      this.#streaming = true;
    }
    this.#wire.write(line);
  }

  /** Ends a request whose client is too slow to send it, or to take its reply. */
  checkPace(now: number): void {
    const { maxUploadMs, maxDownloadMs } = this.#service.limits;
    if (!this.#answeredAt) {
      if (!this.#uploaded && now > this.#arrived + maxUploadMs) this.fail(tooSlow(maxUploadMs));
    } else if (now > this.#answeredAt + maxDownloadMs) this.#wire.abort();
  }

  fail(error: unknown): void {
    // One job's failure makes the request's other jobs useless.
    this.ticket.cancel("cancelled");
    if (!this.#answeredAt) this.#send(problemReply(error), error);
  }

  #checkHeaders(): Claim {
    const service = this.#service;
    const { headers } = this.#wire;
    if (service.draining) throw draining();
    this.ticket.caller = service.keys.identify(headers.authorization);
    const declared = Number(headers["content-length"]) || 0;
    const claim = new Claim(this.ticket.caller, declared);
    this.#claim = claim;
    service.rates.spend(claim.caller, this.#arrived);
    this.gzipped = isGzipped(headers["content-encoding"]);
    const { maxBodyBytes } = service.limits;
    if (declared > maxBodyBytes) throw bodyTooLarge(maxBodyBytes, declared);
    return claim;
  }

  /** After a refusal the body is read and dropped, because closing could lose the reply. */
  #read(refusal: unknown): void {
    if (refusal) this.fail(refusal);
    else {
      this.#inputBytes = this.#claim?.bytes ?? 0;
      this.#reader = new BodyReader(this.#inputBytes);
    }
    const receive = (chunk: Buffer): void => this.#receive(chunk);
    this.#wire.read(!this.#answeredAt, receive, () => this.#call());
  }

  #receive(chunk: Buffer): void {
    const { maxBodyBytes } = this.#service.limits;
    const reader = this.#answeredAt ? undefined : this.#reader;
    let isCopied = true;
    try {
      const length = (reader?.length ?? 0) + chunk.length;
      if (reader && length > maxBodyBytes) throw bodyTooLarge(maxBodyBytes);
      if (reader) this.holdInputs(reader.roomFor(length));
      isCopied = reader?.append(chunk) ?? true;
    } catch (error) {
      this.fail(error);
    }
    const isAlone = chunk.buffer.byteLength === chunk.length;
    if (isCopied && isAlone && this.#wire.ownsChunks) discard(chunk.buffer);
  }

  #call(): void {
    this.#uploaded = true;
    if (this.#answeredAt || !this.#reader) return;
    const fail = (error: unknown): void => {
      this.fail(error);
      this.#release();
    };
    this.#holders++;
    this.#endpoint.call(this, this.#reader.bytes).then((reply) => {
      try {
        this.#hold(sizeOf(reply.body));
        this.#send(reply);
      } catch (error) {
        return fail(error);
      }
      this.#release();
    }, fail);
  }

  /** Throws unless there is room for `bytes` more. A request's claim stays at its highest. */
  #hold(bytes: number): void {
    if (!this.#claim) return;
    this.#service.admission.grow(this.#claim, this.#inputBytes + this.#jobBytes + bytes);
  }

  #head(status: number, headers: string[]): void {
    addTraceHeaders(this.#trace, headers);
    addCorsHeaders(this.#service.corsOrigins, this.#wire.headers.origin, headers);
    this.#wire.head(status, headers);
  }

  #send({ status, headers, body }: Reply<Body>, error?: unknown): void {
    if (this.#answeredAt) return;
    const size = sizeOf(body);
    this.#record(status, size, error);
    if (!this.#streaming) {
      headers.push("Content-Length", `${size}`);
      if (this.#service.draining && status !== 503) headers.push("Connection", "close");
      this.#head(status, headers);
    }
    this.#wire.end(body);
  }

  #record(status: number, bytesOut: number, error?: unknown): void {
    this.#answeredAt = performance.now();
    if (this.#deadline) clearTimeout(this.#deadline);
    this.#service.observer.answered({
      operation: this.#endpoint.operation.path,
      status,
      error,
      trace: this.#trace,
      ticket: this.ticket,
      isKnown: this.#claim !== undefined,
      elapsedMs: this.#answeredAt - this.#arrived,
      bytesIn: this.#reader?.length ?? 0,
      bytesOut,
    });
  }

  #closed(): void {
    if (!this.#answeredAt) {
      this.#record(CALLER_LEFT, 0);
      this.ticket.cancel("cancelled");
    }
    this.#release();
    this.#service.leave(this);
  }

  #release(): void {
    if (--this.#holders > 0) return;
    if (this.#reader?.pooled) this.lease.borrow(this.#reader.pooled);
    if (!this.#wire.holdsReply) this.lease.end();
    this.#reader = undefined;
    if (this.#claim) this.#service.admission.leave(this.#claim);
  }
}
