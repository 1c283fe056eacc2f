/** Clients on plain sockets: an HTTP library would take more of the machine than the server does. */
import { connect } from "node:net";

export interface Load {
  readonly path: string;
  readonly body: ArrayBufferView;
  /** Of the body. By default it is raw. */
  readonly type?: string;
  readonly clients: number;
  /** No request starts after this time, nor after this many have. */
  readonly milliseconds: number;
  readonly requests?: number;
  /** Gets each request's time, in milliseconds. */
  readonly latencies?: number[];
}

/** Each client sends its next request when it has its reply. Anything but 200 is an error. */
export async function runLoad(
  port: number,
  load: Load,
): Promise<{ requests: number; microseconds: number }> {
  const { buffer, byteOffset, byteLength } = load.body;
  const headers = `Host: localhost\r\nContent-Type: ${load.type ?? "application/octet-stream"}\r\nContent-Length: ${byteLength}`;
  const request = Buffer.concat([
    Buffer.from(`POST ${load.path} HTTP/1.1\r\n${headers}\r\n\r\n`),
    Buffer.from(buffer, byteOffset, byteLength),
  ]);
  const start = performance.now();
  let requests = 0;

  const client = (resolve: () => void, reject: (error: Error) => void): void => {
    let [awaited, sentAt] = [0, 0];
    const next = (): void => {
      if (performance.now() - start > load.milliseconds || requests === load.requests) {
        socket.end(resolve);
        return;
      }
      requests++;
      sentAt = performance.now();
      socket.write(request);
    };
    const chunk = Buffer.alloc(1 << 18);
    const callback = (length: number): boolean => {
      if (awaited === 0) {
        const head = chunk.toString("latin1", 0, chunk.indexOf("\r\n\r\n") + 4);
        if (!head.startsWith("HTTP/1.1 200"))
          socket.destroy(new Error(chunk.toString("utf8", 0, length)));
        awaited = head.length + Number(/content-length: (\d+)/i.exec(head)?.[1]);
      }
      awaited -= length;
      if (awaited > 0) return true;
      load.latencies?.push(performance.now() - sentAt);
      next();
      return true;
    };
    const onread = { buffer: chunk, callback };
    const socket = connect({ host: "127.0.0.1", port, noDelay: true, onread }, next);
    socket.on("error", reject).on("end", () => reject(new Error("the server hung up")));
  };
  await Promise.all(Array.from({ length: load.clients }, () => new Promise<void>(client)));
  return { requests, microseconds: 1000 * (performance.now() - start) };
}
