/** The routes. */
import { type Context, Hono } from "hono";
import { getPathNoStrict } from "hono/utils/url";
import { listCodes } from "../handlers/codes/catalogue.ts";
import { didYouMean, quote } from "../handlers/wording.ts";
import { addCorsHeaders, PREFLIGHT_HEADERS } from "./http/cors.ts";
import { Exchange } from "./http/exchange.ts";
import { FetchWire } from "./http/fetch-wire.ts";
import { headerPairs } from "./http/wire.ts";
import { draining, HttpError, problemReply } from "./problem.ts";
import type { Service } from "./service.ts";

type Page = (context: Context) => Response | Promise<Response>;

export function problemResponse(error: unknown): Response {
  const { status, headers, body } = problemReply(error);
  const named = headerPairs(headers);
  return new Response(new Uint8Array(body), { status, headers: named });
}

/** Loaded on first use, to keep it out of the time to start. */
const site = () => import("./playground/site.ts");

function pagesOf(service: Service): Record<string, Page> {
  const operations = [...service.endpoints.values()].map(({ operation }) => operation);
  let document: Promise<object> | undefined;
  return {
    "/": async (c) => {
      c.header("Vary", "Accept");
      const index = { openapi: "/openapi.json", operations: [...service.endpoints.keys()] };
      return (await (await site()).playground(c)) ?? c.json(index);
    },
    "/docs": async (c) => (await site()).reference(c),
    "/health/live": (c) => c.json({ status: "live" }),
    "/health/ready": (c) =>
      service.draining ? problemResponse(draining()) : c.json({ status: "ready" }),
    "/metrics": async (c) =>
      c.body(await service.metrics.text(), 200, { "Content-Type": service.metrics.contentType }),
    "/openapi.json": async (c) => {
      // Built on first use, to keep it out of the time to start.
      document ??= import("../openapi/document.ts").then((each) => each.buildDocument(operations));
      const basePath = getPathNoStrict(c.req.raw).slice(0, -c.req.path.length);
      return c.json({ ...(await document), servers: [{ url: basePath || "/" }] });
    },
    "/v1/devices": (c) => c.json({ devices: service.pool.describe() }),
    "/v1/codes": (c) => c.json({ codes: listCodes() }),
    "/v1/limits": (c) => c.json(service.limits),
  };
}

function wrongMethod(allowed: string): Page {
  return ({ req }) => {
    throw new HttpError(405, `${req.path} takes ${allowed}, not ${req.method}.`, [
      "Allow",
      allowed,
    ]);
  };
}

/** With a `basePath`, it must be given only requests whose paths begin with that. */
export function routesOf(service: Service, basePath = ""): Hono {
  const getPath = (request: Request): string =>
    getPathNoStrict(request).slice(basePath.length) || "/";
  const app = new Hono({ getPath });
  if (service.corsOrigins.length > 0) {
    app.use(async (c, next) => {
      await next();
      // An exchange adds its own.
      if (c.res.headers.get("Vary") === "Origin") return;
      const headers: string[] = [];
      addCorsHeaders(service.corsOrigins, c.req.header("origin"), headers);
      for (const [name, value] of headerPairs(headers)) {
        // An operation's reply has these already, and a page may have a Vary of its own.
        if (!c.res.headers.get(name)?.includes(value)) c.header(name, value, { append: true });
      }
    });
    app.options("*", (c) => c.body(null, 204, PREFLIGHT_HEADERS));
  }
  const pages = pagesOf(service);
  for (const [path, page] of Object.entries(pages)) {
    const needsKey = path.startsWith("/v1/") || path === "/metrics";
    app.get(path, (c) => {
      if (needsKey) service.keys.identify(c.req.header("authorization"));
      return page(c);
    });
    app.all(path, wrongMethod("GET, HEAD"));
  }
  app.get("/playground/:name", async (c) => (await site()).pageFile(c, c.req.param("name")));
  // Our own server sends an operation's exact path straight to an Exchange, and not through here.
  for (const [path, endpoint] of service.endpoints) {
    app.post(path, ({ req }) => {
      const wire = new FetchWire(req.raw);
      new Exchange(service, endpoint, wire, new URL(req.url).search.slice(1)).start();
      return wire.response;
    });
    app.all(path, wrongMethod("POST"));
  }
  const paths = [...service.endpoints.keys(), ...Object.keys(pages)];
  app.notFound(({ req }) => {
    const message = `There is nothing at ${quote(req.path)}. ${didYouMean(req.path, paths)}`;
    return problemResponse(new HttpError(404, message));
  });
  app.onError((error) => {
    if (!(error instanceof HttpError)) service.log.error({ stack: error.stack }, "A page failed.");
    return problemResponse(error);
  });
  return app;
}
