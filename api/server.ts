/** Listens, and stops gracefully. */
import { lookup } from "node:dns/promises";
import { type EventEmitter, once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, BlockList } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { OPERATIONS } from "../handlers/index.ts";
import type { Operation } from "../handlers/operation.ts";
import { problemResponse, routesOf } from "./app.ts";
import { answerClientError } from "./http/client-error.ts";
import { Exchange } from "./http/exchange.ts";
import { healthServer } from "./http/health-port.ts";
import { type NodeRequest, type NodeResponse, NodeWire } from "./http/wire.ts";
import type { DestinationStream } from "./log.ts";
import { HttpError } from "./problem.ts";
import { Service } from "./service.ts";
import { flagOf, type ServerSettings, StartError, variableOf } from "./settings.ts";

export interface RunningServer {
  /** Where a client on this machine reaches it. */
  readonly url: string;
  /** The same for `healthPort`, if that is set. */
  readonly healthUrl: string | undefined;
  readonly service: Service;
  /** Answers new work with 503, lets accepted requests finish, then stops. */
  close(): Promise<void>;
}

/** Longer than the 60 s after which common load balancers drop a connection themselves. */
const KEEP_ALIVE_MS = 65_000;
/** With Node's 511, a burst of connections would leave a health check to wait for a second try. */
const BACKLOG = 4096;
/** Node's own check catches slow headers. An exchange comes before it for a slow body. */
const TIMEOUT_CHECK_MS = 1000;

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

type Dispatch = (request: NodeRequest, response: NodeResponse, awaitsContinue?: boolean) => void;

function dispatcher(service: Service): Dispatch {
  const viaApp = getRequestListener(routesOf(service).fetch, {
    // HAProxy's health checks have no Host header.
    hostname: "localhost",
    overrideGlobalObjects: false,
    errorHandler: () => problemResponse(new HttpError(400, "The URL or Host header is malformed.")),
  });
  return (request, response, awaitsContinue = false) => {
    const url = request.url ?? "";
    const mark = url.indexOf("?");
    const endpoint = service.endpoints.get(mark < 0 ? url : url.slice(0, mark));
    if (endpoint && request.method === "POST") {
      const wire = new NodeWire(request, response, awaitsContinue);
      new Exchange(service, endpoint, wire, mark < 0 ? "" : url.slice(mark + 1)).start();
      return;
    }
    if (awaitsContinue) response.writeContinue();
    void viaApp(request, response);
  };
}

function httpServer({ maxUploadMs }: ServerSettings): Server {
  return createServer({
    keepAliveTimeout: KEEP_ALIVE_MS,
    headersTimeout: maxUploadMs,
    requestTimeout: maxUploadMs + TIMEOUT_CHECK_MS,
    connectionsCheckingInterval: TIMEOUT_CHECK_MS,
  }).on("clientError", (error, socket) => answerClientError(error, socket, maxUploadMs));
}

/** The address to listen on. Beyond loopback, someone has to check who calls. */
async function checkedAddress(settings: ServerSettings): Promise<string> {
  const { address, family } = await lookup(settings.host).catch((error) => {
    throw listenFailure(error, settings);
  });
  const isGuarded = settings.apiKeys.length > 0 || settings.externalAuth;
  if (isGuarded || LOOPBACK.check(address, family === 6 ? "ipv6" : "ipv4")) return address;
  const keys = "Set --api-keys (SOFTBIT_API_KEYS)";
  const external =
    "--external-auth (SOFTBIT_EXTERNAL_AUTH=true) if a platform in front checks callers";
  throw new StartError(`${settings.host} is open to the network. ${keys}, or ${external}.`);
}

function listenFailure(
  error: NodeJS.ErrnoException,
  settings: ServerSettings,
  name: "port" | "healthPort" = "port",
): StartError {
  const { host, [name]: port } = settings;
  const otherPort = `Choose another with ${flagOf(name)} or ${variableOf(name)}.`;
  const noAddress = `"${host}" is not an address of this machine. Check --host or HOST.`;
  const messages: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is in use. ${otherPort}`,
    EACCES: `This user may not listen on port ${port}. ${otherPort}`,
    EADDRNOTAVAIL: noAddress,
    ENOTFOUND: noAddress,
    EAI_AGAIN: noAddress,
  };
  const message =
    messages[error.code ?? ""] ?? `Cannot listen on ${host}:${port}: ${error.message}`;
  return new StartError(message, { cause: error });
}

function urlOf({ address, family, port }: AddressInfo): string {
  if (address === "0.0.0.0" || address === "::") return `http://127.0.0.1:${port}`;
  return `http://${family === "IPv6" ? `[${address}]` : address}:${port}`;
}

export async function startServer(
  settings: ServerSettings,
  operations: readonly Operation[] = OPERATIONS,
  logStream?: DestinationStream,
): Promise<RunningServer> {
  const address = await checkedAddress(settings);
  const service = await Service.open(settings, operations, logStream);
  const server = httpServer(settings);
  const http2 = settings.http2 ? (await import("./http/h2c.ts")).addHttp2(server) : undefined;
  server.on("connection", () => service.admission.noteConnection());
  const dispatch = dispatcher(service);
  for (const each of [server, http2?.server] as (EventEmitter | undefined)[]) {
    each?.on("request", dispatch);
    each?.on("checkContinue", (request, response) => dispatch(request, response, true));
  }
  const health = settings.healthPort === undefined ? undefined : healthServer(dispatch);
  const listen = async (each: Server, name: "port" | "healthPort"): Promise<void> => {
    try {
      await once(
        each.listen({ port: settings[name], host: address, backlog: BACKLOG }),
        "listening",
      );
    } catch (error) {
      server.close();
      await service.close();
      throw listenFailure(error as NodeJS.ErrnoException, settings, name);
    }
  };
  await listen(server, "port");
  if (health) await listen(health, "healthPort");
  const stop = async (): Promise<void> => {
    http2?.goAway();
    await service.drain();
    const closed = once(server.close(), "close");
    server.closeAllConnections();
    http2?.closeAllConnections();
    health?.close().closeAllConnections();
    await closed;
    await service.close();
  };
  let stopping: Promise<void> | undefined;
  return {
    url: urlOf(server.address() as AddressInfo),
    healthUrl: health && urlOf(health.address() as AddressInfo),
    service,
    close: () => {
      stopping ??= stop();
      return stopping;
    },
  };
}
