/** Cleartext HTTP/2 with prior knowledge, on the port that also serves HTTP/1.1. */
import type { Server } from "node:http";
import { createServer, type Http2Server, type ServerHttp2Session } from "node:http2";
import type { Socket } from "node:net";

/** RFC 9113 3.4. No HTTP/1.1 method starts so. */
const PREFACE = "PRI";
/** With the protocol's 64 KiB, an upload would stall for a round trip after each. */
const STREAM_WINDOW = 1 << 20;
const SESSION_WINDOW = 1 << 24;
const MOST_STREAMS = 256;
/** In megabytes. Replies count towards it, and `maxInFlightBytes` already bounds those. */
const SESSION_MEMORY = 1 << 16;

export interface Http2 {
  readonly server: Http2Server;
  /** Tells clients to open no more streams. */
  goAway(): void;
  closeAllConnections(): void;
}

/** Takes over the connections of `http1` that open with HTTP/2's preface. */
export function addHttp2(http1: Server): Http2 {
  const server = createServer({
    maxSessionMemory: SESSION_MEMORY,
    settings: { initialWindowSize: STREAM_WINDOW, maxConcurrentStreams: MOST_STREAMS },
  });
  const sessions = new Set<ServerHttp2Session>();
  server.on("session", (session) => {
    sessions.add(session.on("close", () => sessions.delete(session)));
    session.setLocalWindowSize(SESSION_WINDOW);
    session.setTimeout(http1.keepAliveTimeout, () => session.close());
  });

  const sockets = new Set<Socket>();
  const [serveHttp1] = http1.listeners("connection");
  http1.removeAllListeners("connection").on("connection", (socket: Socket) => {
    const drop = (): void => void socket.destroy();
    const silent = setTimeout(drop, http1.headersTimeout);
    sockets.add(socket.on("error", drop).on("end", drop));
    socket.on("close", () => {
      sockets.delete(socket);
      clearTimeout(silent);
    });
    const choose = (): void => {
      const start: Buffer | null = socket.read(PREFACE.length);
      if (!start) return;
      clearTimeout(silent);
      socket.off("readable", choose).off("end", drop).unshift(start);
      if (start.toString("latin1") === PREFACE) server.emit("connection", socket);
      else serveHttp1.call(http1, socket);
    };
    socket.on("readable", choose);
  });
  return {
    server,
    goAway() {
      for (const session of sessions) session.close();
    },
    closeAllConnections() {
      for (const socket of sockets) socket.destroy();
    },
  };
}
