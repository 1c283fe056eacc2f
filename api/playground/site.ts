/** Serves the playground and the reference page. It is loaded by the first request for either. */
import { hash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { extname, join } from "node:path";
import type { Context } from "hono";
import { accepts } from "hono/accepts";
import { packageRoot } from "../../kernels/runtime/addon.ts";

/** Browsers need the compiled modules, even from a server that runs its TypeScript directly. */
const FOLDER = join(packageRoot(), "dist/api/playground/page");

const LIBRARIES: Readonly<Record<string, string>> = {
  "uplot.js": "uplot/dist/uPlot.esm.js",
  "uplot.css": "uplot/dist/uPlot.min.css",
  "swagger-ui.js": "swagger-ui-dist/swagger-ui-bundle.js",
  "swagger-ui.css": "swagger-ui-dist/swagger-ui.css",
};

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

const POLICY = [
  "default-src 'none'",
  "connect-src 'self'",
  "style-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
];

function digest(bytes: Uint8Array | string): string {
  return hash("sha256", bytes, "base64");
}

function send(c: Context, name: string, bytes: Buffer, policy: readonly string[] = []): Response {
  const tag = `"${digest(bytes)}"`;
  c.header("ETag", tag);
  c.header("Cache-Control", "no-cache");
  c.header("X-Content-Type-Options", "nosniff");
  c.header("Content-Security-Policy", [...POLICY, ...policy].join("; "));
  if (c.req.header("if-none-match")?.includes(tag)) return c.body(null, 304);
  return c.body(new Uint8Array(bytes), 200, { "Content-Type": TYPES[extname(name)] });
}

/** The playground, for a client that prefers HTML to JSON. */
export async function playground(c: Context): Promise<Response | undefined> {
  const [json, html] = ["application/json", "text/html"];
  if (accepts(c, { header: "Accept", supports: [json, html], default: json }) !== html) return;
  const page = await readFile(join(FOLDER, "index.html"));
  const [, loader] = /<script type="module">(.*?)<\/script>/s.exec(page.toString()) ?? [];
  return send(c, "index.html", page, [
    `script-src 'self' 'sha256-${digest(loader)}'`,
    "img-src 'self' data:",
    // With no policy to pass it through, no string can become markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ]);
}

export async function reference(c: Context): Promise<Response> {
  // The page's links are relative, so that it works under any prefix.
  if (new URL(c.req.url).pathname.endsWith("/")) return c.redirect("../docs");
  const page = await readFile(join(FOLDER, "docs.html"));
  return send(c, "docs.html", page, ["script-src 'self'", "img-src 'self' data:"]);
}

/** A script, style sheet or icon of either page. */
export async function pageFile(c: Context, name: string): Promise<Response> {
  if (Object.hasOwn(LIBRARIES, name)) {
    return send(c, name, await readFile(createRequire(import.meta.url).resolve(LIBRARIES[name])));
  }
  const isOurs = /\.(js|css|svg)$/.test(name) && (await readdir(FOLDER)).includes(name);
  return isOurs ? send(c, name, await readFile(join(FOLDER, name))) : c.notFound();
}
